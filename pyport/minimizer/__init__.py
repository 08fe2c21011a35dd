"""`pyport.minimize`: the unchanged VA06A, watched from its callback and restarted in trouble.

A *leg* is one call of the routine. A *frame* is a change of variables in which a leg runs. A
*search* is a series of legs from the start. A *model* is F's measured gradient and Hessian.

interface    SciPy's conventions
checks       the check of arguments
result       the statuses and their messages
attempts     which test ends a search, and whether to search again
fence        keeping a search out of ground where F is mostly rounding error
verdict      the loop that goes on until a test is met, or cannot be
walk         what lies along a direction in which the model does not curve upwards
search       the loop's moves: legs, measurements and new frames
leg          one call of the routine, and the signs that it should end
frame        the variables that the routine sees
model        the model, and what follows from it
measuring    how the model is measured
gauge        whether F is quadratic along one probe, and agrees with its gradient
probes       samples of F near a point, the length that suits them, and F's noise
tracker      the best point, the limits, and the reasons to stop at once
sampler      the values of F, within the limit on calls
objective    the user's function: counted and checked
differences  its gradient, if it comes without one
"""
