! AUTO links against these, and calls none of them for equilibria and cycles, but for PVLS.
subroutine bcnd
end subroutine

subroutine icnd
end subroutine

subroutine fopt
end subroutine

subroutine pvls
end subroutine
