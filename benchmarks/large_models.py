"""Model files of any size, as TOML text."""


def food_chain(species: int) -> str:
    """A logistic base, and a Holling type II response at each level. At the scenario's values every level persists."""
    lines = ["[equations]"]
    for i in range(1, species + 1):
        gain = "r*x1*(1 - x1/K)" if i == 1 else f"e{i}*a{i}*x{i - 1}*x{i}/(b{i} + x{i - 1}) - d{i}*x{i}"
        loss = f" - a{i + 1}*x{i}*x{i + 1}/(b{i + 1} + x{i})" if i < species else ""
        lines.append(f'x{i} = "{gain}{loss}"')
    lines += ["[scenarios.base]", "r = 2", "K = 10"]
    lines += [f'a{i} = 1\nb{i} = 5\ne{i} = 0.9\nd{i} = "{20 + i}/1000"' for i in range(2, species + 1)]
    return "\n".join(lines)


def competition(species: int) -> str:
    """Lotka-Volterra competition of every species with every other, so that each support has an equilibrium."""
    span = range(1, species + 1)
    crowding = {i: " + ".join(f"a{i}{j}*x{j}" if j != i else f"x{i}" for j in span) for i in span}
    return "\n".join(["[equations]", *(f'x{i} = "r{i}*x{i}*(1 - ({crowding[i]})/K{i})"' for i in span)])


EPIDEMIC = """
infected = ["E", "P", "A", "I", "Q", "H"]
[let]
force = "beta*(I + eP*P + eA*A + eH*H)"
[equations]
S = "Lambda - force*S - (mu + v)*S + w*R + wv*V"
V = "v*S - eps*force*V - (mu + wv)*V"
E = "force*(S + eps*V) - (k + mu)*E"
P = "k*E - (s1 + s2 + mu)*P"
A = "s1*P - (gA + mu)*A"
I = "s2*P - (q + h + gI + dI + mu)*I"
Q = "q*I - (gQ + mu)*Q"
H = "h*I - (gH + dH + mu)*H"
R = "gA*A + gI*I + gQ*Q + gH*H - (w + mu)*R"
D = "dI*I + dH*H - b*D"
"""
