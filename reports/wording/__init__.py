"""The sentences that the record holds, one topic a file.

A check in `verify` decides on a cause, which is a short name such as "out_of_time", and on the numbers that
go with it. Both enter the record. The check then fills the record's text key from the table or the function
that stands here for that topic, so no code ever decides anything by reading a sentence.

These modules import nothing but the record's types. Messages about bad input are not findings, and stay
beside the test that raises them.
"""
