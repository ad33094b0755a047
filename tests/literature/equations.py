"""The models of models/*.ode, typed again for derive.py, each with its R0 worked out by hand.

`x_tau` is x delayed by tau. A closed population has one variable replaced by its total.
"""
from dataclasses import dataclass


@dataclass
class Branch:
    """The states with the `given` values, as the pivot goes through its range."""
    pivot: str
    range: tuple
    given: str = ""
    guess: tuple = ()  # of the unknowns at the first pivot, where elimination is out of reach
    piece: str = ""  # what Min is on this branch, which ends at the pivot `corner`
    corner: float = 0


@dataclass
class Model:
    parameters: str
    rates: str
    infected: str
    r0: object  # a formula, or the next-generation matrix
    vary: str
    range: tuple
    branches: list
    helpers: str = ""
    delays: tuple = ()
    closed: bool = False


MODELS = {
    "leaky-vaccine": Model(
        "beta=0.4; gamma=1/21; mu=1/27375; phi=0.05; theta=1/1825; sigma=0.02; nu=1/31; c=0.9;"
        "N=250000",
        "I=beta*I*(S+sigma*V)/N-(mu+gamma)*I; R=gamma*I-(mu+nu)*R;"
        "V=c*mu*N+phi*S-sigma*beta*I*V/N-(mu+theta)*V",
        "I", "beta/(mu+gamma)*(1-(1-sigma)*(c*mu+phi)/(mu+theta+phi))", "beta", (0, 3),
        [Branch("beta", (1e-3, 3), "I=0; R=0"), Branch("I", (1e-2, 1e5))],
        helpers="S=N-I-R-V", closed=True),
    "superinfection": Model(
        "L=2000; mu=0.02; beta1=4e-6; beta2=1e-5; a1=0.05; a2=0.6; sigma=0.7",
        "S=L-S*(mu+beta1*I1+beta2*I2); I1=I1*(beta1*S-mu-a1-sigma*beta2*I2);"
        "I2=I2*(beta2*S-mu-a2+sigma*beta2*I1)",
        "I1 I2", "L/mu*Max(beta1/(mu+a1), beta2/(mu+a2))", "beta1", (0, 1e-4),
        [Branch("beta1", (1e-8, 1e-4), given) for given in ("I1=0; I2=0", "I1=0", "I2=0", "")]),
    "cross-immunity": Model(
        "mu=0.02; gamma=100; beta1=300; beta2=250; sigma=0.8; phi=1.9",
        "S=mu-(f1+f2+mu)*S; I1=f1*S-g*I1; I2=f2*S-g*I2; R1=gamma*I1-(sigma*f2+mu)*R1;"
        "R2=gamma*I2-(sigma*f1+mu)*R2; Y1=sigma*f1*R2-g*Y1; Y2=sigma*f2*R1-g*Y2",
        "I1 I2 Y1 Y2", "Max(beta1, beta2)/g", "beta2", (10, 600),
        [Branch("beta2", (10, 600), "I1=0; I2=0; R1=0; R2=0; Y1=0; Y2=0"),
         Branch("beta2", (10, 600), "I2=0; R2=0; Y1=0; Y2=0"),
         Branch("I2", (1e-9, 1.7e-4), "I1=0; R1=0; Y1=0; Y2=0"),
         Branch("beta2", (75, 600), guess=(0.3, 1.2e-4, 1e-5, 0.6, 0.02, 6e-6, 2e-5))],
        helpers="f1=beta1*(I1+phi*Y1); f2=beta2*(I2+phi*Y2); g=gamma+mu"),
    "vector-host": Model(
        "Lh=30; muh=1/21900; sh=1/6; gamma=1/7; delta=0.3; Lv=48000; muv=1/14; sv=1/10; b=0.5;"
        "ph=0.4; pv=0.5",
        "Sh=Lh-fh*Sh-muh*Sh; Eh=fh*Sh-(sh+muh)*Eh; Ih=sh*Eh-(gamma+delta+muh)*Ih;"
        "Rh=gamma*Ih-muh*Rh; Sv=Lv-fv*Sv-muv*Sv; Ev=fv*Sv-(sv+muv)*Ev; Iv=sv*Ev-muv*Iv",
        "Eh Ih Ev Iv",
        "sqrt(b**2*ph*pv*Lv/muv*muh/Lh*sh/(sh+muh)/(gamma+delta+muh)*sv/(sv+muv)/muv)",
        "Lv", (100, 1e6),
        [Branch("Lv", (100, 1e6), "Eh=0; Ih=0; Rh=0; Ev=0; Iv=0"),
         Branch("Ih", (1e-2, 67), guess=(657000, 0.03, 30, 7e5, 0.02, 0.02, 5e4))],
        helpers="N=Sh+Eh+Ih+Rh; fh=b*ph*Iv/N; fv=b*pv*Ih/N"),
    "malaria-delays": Model(
        "a=0.25; b=0.3; c=0.5; m=2; r=0.02; mu=0.12; tauh=15; tauv=10",
        "x=a*b*m*(1-x_tauh)*y_tauh*exp(-r*tauh)-r*x; y=a*c*x_tauv*(1-y_tauv)*exp(-mu*tauv)-mu*y",
        "x y", "sqrt(a**2*b*c*m*exp(-r*tauh-mu*tauv)/r/mu)", "m", (0, 40),
        [Branch("m", (0.01, 40), "x=0; y=0"), Branch("x", (1e-4, 0.99))], delays=("tauh", "tauv")),
    "age-groups": Model(
        "q=0.04; g=0.2; B=2000; a1=1/5475; a2=1/18250; mu=1/5475",
        "S1=B-(f1+a1)*S1; S2=a1*S1-(f2+a2)*S2; S3=a2*S2-(f3+mu)*S3; I1=f1*S1-(g+a1)*I1;"
        "I2=f2*S2+a1*I1-(g+a2)*I2; I3=f3*S3+a2*I2-(g+mu)*I3",
        "I1 I2 I3",
        # In prevalences, F = q C; an infective may age before recovering.
        [[f"q*({c1}+a2/(g+a2)*({c2}+mu/(g+mu)*{c3}))/(g+a1)", f"q*({c2}+mu/(g+mu)*{c3})/(g+a2)",
          f"q*{c3}/(g+mu)"] for c1, c2, c3 in ((9, 5, 0.5), (1.5, 9, 1), (0.5, 3.3, 2))],
        "q", (0, 0.2),
        [Branch("q", (1e-4, 0.2), "I1=0; I2=0; I3=0"),
         Branch("I1", (1, 9500), guess=(1.1e7, 3.6e7, 1.1e7, 2, 0.3, 0.017))],
        helpers="y1=I1*a1/B; y2=I2*a2/B; y3=I3*mu/B; f1=q*(9*y1+5*y2+0.5*y3);"
                "f2=q*(1.5*y1+9*y2+y3); f3=q*(0.5*y1+3.3*y2+2*y3)"),
    "boosting": Model(
        "beta=260; gamma=17; mu=1/80; kappa=0.1; nu=3",
        "S=mu-beta*S*I+2*kappa*W-mu*S; I=beta*S*I-(gamma+mu)*I;"
        "W=2*kappa*(1-S-I-W)-(2*kappa+nu*beta*I+mu)*W",
        "I", "beta/(gamma+mu)", "nu", (0.01, 1000),
        [Branch("nu", (0.01, 1000), "I=0; W=0"), Branch("I", (7e-4, 7e-3))], closed=True),
    "hospital-beds": Model(
        "A=20000; d=0.1; nu=1; mu0=10; mu1=10.45; beta=11.5; b=22",
        "S=A-d*S-new; I=new-(d+nu+mu)*I; R=mu*I-d*R",
        "I", "beta/(d+nu+mu1)", "beta", (10, 14),
        [Branch("beta", (10, 14), "I=0; R=0"), Branch("I", (1e-2, 500))],
        helpers="new=beta*S*I/(S+I+R); mu=mu0+(mu1-mu0)*b/(I+b)"),
    "treatment-capacity": Model(
        "A=100; d=0.001; beta=3.5e-6; gamma=0.05; r=0.25",
        "S=A-d*S-beta*S*I; I=beta*S*I-(d+gamma)*I-r*Min(I,120); R=gamma*I+r*Min(I,120)-d*R",
        "I", "beta*A/d/(d+gamma+r)", "beta", (0, 1e-5),
        [Branch("beta", (1e-8, 1e-5), "I=0; R=0"),
         Branch("I", (1e-2, 119.999), piece="I", corner=120),
         Branch("I", (120.001, 1370), piece="120", corner=120)]),
    "tuberculosis": Model(
        "L=417; mu=1/60; beta=7; k=0.005; r=2; d=0.1; p=0.4; sigma=0.9",
        "S=L-f*S-mu*S; E=f*(S+sigma*T)-p*f*E-(mu+k)*E; I=p*f*E+k*E-(mu+r+d)*I;"
        "T=r*I-sigma*f*T-mu*T",
        "E I", "beta*k/(mu+k)/(mu+r+d)", "beta", (0, 20),
        [Branch("beta", (0.1, 20), "E=0; I=0; T=0"),
         Branch("I", (1e-2, 3200), guess=(25000, 4, 1.2, 9))],
        helpers="f=beta*I/(S+E+I+T)"),
    "cholera": Model(
        "H=1e4; n=1e-4; a=0.5; K=1e6; r=0.2; shed=2000; decay=0.33; beta=1e-5; w=1/1000",
        "S=n*(H-S)-f*S+w*R; I=f*S-(r+n)*I; R=r*I-(n+w)*R; B=shed*I-decay*B",
        "I B", "beta*H/(r+n)", "a", (0, 2),
        [Branch("a", (1e-3, 2), "I=0; R=0; B=0"), Branch("S", (50, 9999))],
        helpers="f=a*B**2/(K**2+B**2)+beta*I"),
    "information": Model(
        "mu=1/27375; nu=1/7; beta=1.43; p0=0.75; p1=0.24; D=5000; a=1/120",
        "S=mu*(1-p0-p1*D*M/(1+D*M)-S)-beta*S*I; I=(beta*S-mu-nu)*I; Z=a*(I-Z); M=a*(Z-M)",
        "I", "beta*(1-p0)/(mu+nu)", "a", (1e-4, 1),
        [Branch("a", (1e-4, 1), "I=0; Z=0; M=0"), Branch("a", (1e-4, 1))]),
    "imitation": Model(
        "mu=0.02; gamma=36.5; beta=365; kappa=0.4; omega=5000",
        "S=mu*(1-x-S)-beta*S*I; I=(beta*S-gamma-mu)*I; x=kappa*x*(1-x)*(omega*I-1)",
        "I", "beta/(gamma+mu)", "omega", (100, 1e5),
        [Branch("omega", (100, 1e5), given) for given in ("I=0; x=0", "I=0; x=1; S=0", "x=0")]
        + [Branch("x", (1e-4, 0.89))]),
    "within-host": Model(
        "s=5; d=0.02; r=0.2; Tmax=1500; k=2.4e-5; delta=0.26; n=500; c=2.4; m=0.1; tau=1",
        "T=s-d*T+r*T*(1-T/Tmax)-k*V*T; Y=k*exp(-m*tau)*V_tau*T_tau-delta*Y; V=n*delta*Y-c*V",
        "Y V", "k*n*exp(-m*tau)/c*Tmax/2/r*(r-d+sqrt((r-d)**2+4*r*s/Tmax))", "tau", (0, 25),
        [Branch("tau", (1e-2, 25), "Y=0; V=0"), Branch("tau", (1e-2, 25))], delays=("tau",)),
    "three-towns": Model(
        "beta=0.25; g=0.2; out=0.001; back=0.02; ill=0.3",
        "S2=-n2+g*I2+2*out*S1-back*S2; S3=-n3+g*I3+out*S1-back*S3;"
        "I1=n1-g*I1+ill*(back*(I2+I3)-3*out*I1); I2=n2-g*I2+ill*(2*out*I1-back*I2);"
        "I3=n3-g*I3+ill*(out*I1-back*I3)",
        "I1 I2 I3",
        # The entries of F V^-1, with V's inverse by cofactors.
        [[f"{factor}*beta*({entry})/(v*(u*v-3*ill**2*out*back))" for entry in row]
         for factor, row in (
             (1, ("v*v", "ill*back*v", "ill*back*v")),
             (0.6, ("2*ill*out*v", "u*v-ill**2*out*back", "2*ill**2*out*back")),
             (1.3, ("ill*out*v", "ill**2*out*back", "u*v-2*ill**2*out*back")))],
        "beta", (0, 1),
        [Branch("beta", (1e-2, 1), "I1=0; I2=0; I3=0"),
         Branch("beta", (0.159, 1), guess=(2e5, 1e5, 100, 1, 400))],
        helpers="S1=2.3e6-S2-S3-I1-I2-I3; n1=beta*S1*I1/(S1+I1); n2=0.6*beta*S2*I2/(S2+I2);"
                "n3=1.3*beta*S3*I3/(S3+I3); u=g+3*ill*out; v=g+ill*back", closed=True),
    "quarantine": Model(
        "mu=1/65; beta=1000; gamma=150; xi=20; N=50000100",
        "S=mu*(N-S)-beta*S*I/(N-Q); I=beta*S*I/(N-Q)-(mu+gamma)*I; Q=gamma*I-(mu+xi)*Q",
        "I", "beta/(mu+gamma)", "xi", (0.01, 365),
        [Branch("xi", (0.01, 365), "I=0; Q=0"), Branch("xi", (0.01, 365))], closed=True),
}
