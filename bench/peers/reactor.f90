! tests/cases/models/reactor-two-step.ode for AUTO, with par(1) = D.
subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  implicit none
  integer, intent(in) :: ndim, icp(*), ijac
  double precision, intent(in) :: u(ndim), par(*)
  double precision, intent(out) :: f(ndim)
  double precision, intent(inout) :: dfdu(ndim, ndim), dfdp(ndim, *)
  double precision, parameter :: beta = 1.55d0, b = 8, s = 0.04d0
  double precision :: heat, speed, sources(3)

  heat = exp(u(3))
  speed = par(1)*heat
  sources = [1 - u(1), 1 - u(1) - s*u(2), b*(1 - u(1) + s*u(2))]
  f = speed*sources - [u(1), u(2), (1 + beta)*u(3)]
  if (ijac == 0) return

  dfdu(:, 1) = [-1 - speed, -speed, -b*speed]
  dfdu(:, 2) = [0d0, -1 - s*speed, b*s*speed]
  dfdu(:, 3) = speed*sources - [0d0, 0d0, 1 + beta]
  if (ijac == 1) return

  dfdp(:, 1) = heat*sources
end subroutine

subroutine stpnt(ndim, u, par, t)
  implicit none
  integer, intent(in) :: ndim
  double precision, intent(inout) :: u(ndim), par(*)
  double precision, intent(in) :: t

  par(1) = 0
  u = 0
end subroutine
