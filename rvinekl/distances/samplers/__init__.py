"""The KL as a mean over draws from f.

mckl.py         the paper's plain Monte Carlo mean
kl.py           `kl`: its arguments, the closed form, and its result
kl_sampler.py   its pilot, and how many points each Monte Carlo level gets
tally.py        the sums of the log ratio that both add up
variates.py     the control variates of `kl`
count.py        how many observations tell two vines apart

`kl_by_variable` takes another integrand through the same sampler:

sobol.py        a growing sample of Sobol points, and the mean that it gives
two_levels.py   many points from lookup tables, and a few exact ones that correct them
"""
