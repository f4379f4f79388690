"""The best policy under random fire, by stochastic dual dynamic programming.

Pereira and Pinto (1991). Stage t lies between two fires. It settles what waited for the last one
(regeneration choices and removals), and then makes period t's cuts and treatments. Stage N only
settles. Each stage works in its own period's money, so discounting hides no decision.

The method's "cuts" are called planes here, to keep that word for timber.
"""
