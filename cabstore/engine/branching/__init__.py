"""The search: branch and cut for set packing, which starts each question where the last one ended.

These files' kernels call each other, and numba's cache notices a change only in a kernel's own
file. So clear the cache after changing one.
"""
