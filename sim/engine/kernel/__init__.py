"""The compiled core: one interpreter for every model, each instruction a loop over paths.

It imports nothing else of Fadeout's but a type, so its sources are exactly this folder.
"""
