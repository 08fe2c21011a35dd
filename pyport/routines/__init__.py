"""The two transliterations, with no checks, hooks or repairs.

How to read them beside the listing:

    GO TO 51                  label = 51
    51 statement              if label == 51:
    IF (E) 11,11,18           label = branch(E, 11, 11, 18)
    GO TO (67,70),ITHETA      label = {1: 67, 2: 70}[ITHETA]
    DO 9 I=1,N                for I in range(1, N + 1):
    PRINT 13,MAXC,F           write(FORMAT[13], MAXC, F)
    0.1                       real("0.1")
    G(I)**2                   G[I] * G[I]

Control runs down the page, entering the block whose label is set; `while` takes it back to
the top for a jump upwards. A `label =` with no line in the margin is the listing falling
through to its next statement. The label that ends a DO loop is in the margin. Arrays start
with a spare element, so subscripts are the listing's own.
"""
