! bench/models/brusselator.ode for AUTO, with par(1) = L. The two species alternate in u.
subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  implicit none
  integer, intent(in) :: ndim, icp(*), ijac
  double precision, intent(in) :: u(ndim), par(*)
  double precision, intent(out) :: f(ndim)
  double precision, intent(inout) :: dfdu(ndim, ndim), dfdp(ndim, *)
  double precision, parameter :: a = 2, b = 5.45d0, edge(2) = [a, b/a]
  double precision :: h(2), padded(-1:ndim + 2), diffusion(ndim), x, y
  integer :: i, k

  h = [0.008d0, 0.004d0]*((ndim/2 + 1)/par(1))**2
  padded = [edge, u, edge]
  do i = 1, ndim, 2
    x = u(i)
    y = u(i + 1)
    diffusion(i:i + 1) = h*(padded(i - 2:i - 1) - 2*u(i:i + 1) + padded(i + 2:i + 3))
    f(i:i + 1) = diffusion(i:i + 1) + [a - (b + 1)*x + x*x*y, b*x - x*x*y]
  end do
  if (ijac == 0) return

  dfdu = 0
  do i = 1, ndim, 2
    x = u(i)
    y = u(i + 1)
    dfdu(i, i:i + 1) = [2*x*y - b - 1 - 2*h(1), x*x]
    dfdu(i + 1, i:i + 1) = [b - 2*x*y, -x*x - 2*h(2)]
    if (i == 1) cycle
    do k = 0, 1
      dfdu(i + k, i + k - 2) = h(k + 1)
      dfdu(i + k - 2, i + k) = h(k + 1)
    end do
  end do
  if (ijac == 1) return

  dfdp(:, 1) = -2*diffusion/par(1)
end subroutine

subroutine stpnt(ndim, u, par, t)
  implicit none
  integer, intent(in) :: ndim
  double precision, intent(inout) :: u(ndim), par(*)
  double precision, intent(in) :: t

  par(1) = 0.3d0
  u(1::2) = 2
  u(2::2) = 5.45d0/2
end subroutine
