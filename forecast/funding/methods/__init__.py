"""The funding methods: one class each, in the module that has the method's name.

`base.py` lists what a method declares, and `registry.py` finds a method by name. Three modules
hold what a family shares: `actuarial_cost.py`, `immediate_gain.py` and `spread_gain.py`. To add a
method, write its module and add its name to `MethodName` in `scenario/schema/funding.py`.
"""
