"""Poles, jumps and kinks of the terms on the region.

`singularities` reads off a formula where it could have one, each as a condition such as u > 0. `condition`
evaluates that on the rows, `bisection` proves it or narrows down where it fails, and `witness` finds a point
there. `check` gives the verdict.
"""
