"""Doing only the work that changed.

packing  a result as JSON and raw blocks
store    the results of functions marked `reusable`, kept from one night to the next
"""
