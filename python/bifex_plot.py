"""What the program runs to check or draw a figure; src/cli/plot.c is the other side."""
import importlib.util
import os
import sys

UNSUITABLE = 69  # the program then tries another Python


def main() -> int:
    # The program passes -E, since an empty or relative entry would import from the current folder.
    sys.path[1:1] = filter(os.path.isabs, os.environ.get("PYTHONPATH", "").split(os.pathsep))
    needed = ("numpy", "h5py", "matplotlib")
    if sys.version_info < (3, 9) or not all(map(importlib.util.find_spec, needed)):
        return UNSUITABLE
    try:
        from bifex._figures import command
        return command.main(sys.argv[1:])
    except ImportError as error:
        sys.stderr.write("bifex: " + sys.executable + " cannot draw: " + str(error) + "\n")
        return UNSUITABLE
    except KeyboardInterrupt:
        return 1


if __name__ == "__main__":
    sys.exit(main())
