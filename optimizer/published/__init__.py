"""The methods of Li, Chen, Tian, Deng and Chen (2021), doi:10.11975/j.issn.1002-6819.2021.10.009.

A chromosome has one gene a valve, holding its group. A population is an array [valve, chromosome].
"""
