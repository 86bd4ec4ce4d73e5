"""One routine for each numerical job. None knows of kernels or habitats.

Each either reaches its accuracy or raises `Unconverged`, which holds its best answer.
"""
