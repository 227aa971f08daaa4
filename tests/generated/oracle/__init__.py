"""What a model and a claim mean, worked out at single points with nothing of symdyn or of its libraries for algebra.

Every function either answers or raises `Unsure`.
"""
