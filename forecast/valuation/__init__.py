"""Stage one: roll the group forward and value it each year, giving a projection.

Members who share a sex, an age and a length of service form a cell. They meet the same rates and
rules, so only what they earn is worked out member by member; the rest is done once for the cell.

A cell lives on one diagonal of age and time, so inside the kernels every array is indexed by age.
"""
