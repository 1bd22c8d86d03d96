"""A lower bound on the run time that knows the traffic ahead.

It is the run time of an ideal train: one that is never slower than the real one could be, and that stops and starts
at once. `pace` says how fast that train is, `checkpoints` lays the network out backwards, `backward_pass` finds the
ideal train's ways to the destination, and `bound` reads them for a node of the search.
"""
