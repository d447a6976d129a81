"""What a beam or a cavity does when it is driven, in SI.

strength    newtons on a beam, or dBm at a cavity's input, as the scaled force
curves      the resonance curve, its jumps, and the locking ranges, in laboratory units
rings       a ring-down and a ring-up
drift       whether slow charge noise pulls a cycle out of its lock
response    all of that for one drive: `drive_response`
sentences   the same in words
"""
