"""The classical results on which the sections on equilibria and local stability rest."""

from symdyn.document.blocks import Math, Theorem

LINEARISATION = Theorem(
    "linearisation",
    "Lyapunov's indirect method",
    (
        "An equilibrium of a continuously differentiable system is locally asymptotically stable if every eigenvalue "
        "of the Jacobian there has a negative real part, and unstable if one has a positive real part.",
    ),
)
ROUTH_HURWITZ = Theorem(
    "routh-hurwitz",
    "The Routh–Hurwitz criterion, in the form of Liénard and Chipart",
    (
        "Every root of the real polynomial ",
        Math(r"\lambda^{n} + a_{1} \lambda^{n-1} + \dots + a_{n}"),
        " has a negative real part if and only if ",
        Math("a_{1}"),
        ", the coefficients ",
        Math(r"a_{n}, a_{n-2}, \dots"),
        " and the Hurwitz determinants ",
        Math(r"\Delta_{n-1}, \Delta_{n-3}, \dots"),
        " are all positive.",
    ),
)
DESCARTES = Theorem(
    "descartes",
    "Descartes' rule of signs",
    (
        "The number of positive roots of a real polynomial, counted with multiplicity, is the number of changes of "
        "sign among its coefficients, or is less than that by an even number.",
    ),
)
METZLER = Theorem(
    "metzler",
    "The criterion for Metzler matrices",
    (
        "Let no entry of ",
        Math("M"),
        " off its diagonal be negative, perhaps after the signs of some variables are reversed. Its eigenvalues have "
        "negative real parts if and only if the leading principal minors of ",
        Math("-M"),
        " are positive, in any one order of the variables. So if it is stable without one variable, it is stable if "
        "and only if the constant term of its characteristic polynomial is positive.",
    ),
)
