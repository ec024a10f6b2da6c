"""Rebuilding two stocks without cutting their combined landings.

Kawata 2009, Fishery resource recovery strategy for two bastard species.
"""
