"""The paper's sum for a g that cannot take f's order.

The paper asks for one diagonal so that Proposition 1 gives g's density of the variable
j, given the later ones. Its definitions need that density alone, and any vine has it.
With t the variable j, u the later variables and v the earlier ones,

    g(t | u) = G(t, u) / int G(s, u) ds,   where   G(t, u) = int g(v, t, u) dv.

marginal.py   the integrand, once the earlier variables that can be dropped are gone
proposal.py   where its mass lies, for importance sampling
estimate.py   the conditional KL at some grid points, with its error
rounds.py     more draws where the error is largest, until the sum is accurate enough
"""

from .rounds import Accuracy, Integral, first_evaluations, integrated_sum

__all__ = ["Accuracy", "Integral", "first_evaluations", "integrated_sum"]
