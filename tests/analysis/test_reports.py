"""What the terminal says of stability."""


def report(program, model, vary, *options):
    done = program.run("diagram", model, "--vary", vary, *options)
    return [" ".join(line.split()) for line in done.stdout.splitlines()]


def test_isola_is_stable_in_one_piece(program):
    lines = report(program, program.models / "isola.ode", "p=0:5")
    assert "2 equilibria 2.5 to 3.5 2.5 to 3.5 closed loop; closed loop" in lines
    assert "More than one is stable, so the start decides, from 2.5 to 3.5." in lines


def test_gap_is_named_unless_cycles_fill_it(program):
    gap = "None of these is stable from 0.04091629 to 0.08861361."
    assert gap in report(program, "dubey", "alpha=0.001:0.2", "--no-cycles")
    assert not any("None" in line for line in report(program, "dubey", "alpha=0.001:0.2"))


def test_later_hopf_points_share_a_line(program):
    lines = report(program, program.models / "hutchinson.ode", "tau=0:30", "--no-cycles")
    assert sum(line.startswith("HB") for line in lines) == 1
    assert ("Also 4 Hopf points on states that are unstable already, at 7.853982 to 26.70354."
            in lines)
