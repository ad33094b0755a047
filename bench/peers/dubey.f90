! The bundled model dubey for AUTO, with par(1) = alpha and par(2) = a. Where par(3) is 1, u(2) is
! log I: with I itself AUTO loses the cycles before their period reaches 2,000.
subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  implicit none
  integer, intent(in) :: ndim, icp(*), ijac
  double precision, intent(in) :: u(ndim), par(*)
  double precision, intent(out) :: f(ndim)
  double precision, intent(inout) :: dfdu(ndim, ndim), dfdp(ndim, *)
  double precision, parameter :: births = 7, delta0 = 0.002d0, delta1 = 0.005d0, delta2 = 0.01d0, &
                                 beta = 0.02d0, gamma = 0.005d0, b = 0.02d0, &
                                 loss = delta0 + delta1 + delta2
  double precision :: i, crowd, queue, contacts, growth, by_s, by_i, cure
  logical :: logarithm

  logarithm = par(3) == 1
  i = u(2)
  if (logarithm) i = exp(u(2))
  crowd = 1/(1 + beta*u(1) + gamma*i)
  queue = 1/(1 + b*i)
  contacts = u(1)*crowd
  growth = par(1)*contacts - loss - par(2)*queue
  f(1) = births - delta0*u(1) - par(1)*contacts*i
  f(2) = merge(growth, growth*i, logarithm)
  f(3) = (delta2 + par(2)*queue)*i - delta0*u(3)
  if (ijac == 0) return

  by_s = par(1)*(1 - beta*contacts)*crowd
  by_i = par(1)*contacts*(1 - gamma*i*crowd)
  cure = par(2)*queue**2
  dfdu(1, :) = [-delta0 - by_s*i, -by_i, 0d0]
  dfdu(2, :) = [by_s*i, by_i - loss - cure, 0d0]
  dfdu(3, :) = [0d0, delta2 + cure, -delta0]
  if (logarithm) then
    dfdu(:, 2) = dfdu(:, 2)*i
    dfdu(2, 1:2) = [by_s, (b*cure - gamma*par(1)*contacts*crowd)*i]
  end if
  if (ijac == 1) return

  dfdp(:, 1) = [-contacts*i, merge(contacts, contacts*i, logarithm), 0d0]
  dfdp(:, 2) = [0d0, -merge(queue, queue*i, logarithm), queue*i]
end subroutine

! The disease-free state.
subroutine stpnt(ndim, u, par, t)
  implicit none
  integer, intent(in) :: ndim
  double precision, intent(inout) :: u(ndim), par(*)
  double precision, intent(in) :: t

  par(1:3) = [0.001d0, 2d0, 0d0]
  u = [3500d0, 0d0, 0d0]
end subroutine
