"""The valuation kernels: present values, liabilities and expected cash flows in every year.

Active members who share a sex, an age and a length of service form a cell. They have the same
decrement rates and eligibility, so only accrued benefits are computed member by member. A cell
stays on one diagonal of age and time, so inside the kernels every array is indexed by age.
"""
