C     What the listings leave to the compiler, spelled out. MINFA and
C     VA06A each contain these functions, and pyport/intrinsics.py has
C     their twins.
C
C     Fortran 2018 deleted the three-way IF (E) 1, 2, 3. It is written
C     GO TO (1, 2, 3), WAY(E). A NaN takes the third label.
      PURE INTEGER FUNCTION WAY (E)
        REAL(WP), INTENT(IN) :: E
        WAY = 3
        IF (E .LE. 0) WAY = 2
        IF (E .LT. 0) WAY = 1
      END FUNCTION WAY
C
      PURE INTEGER FUNCTION IWAY (E)
        INTEGER, INTENT(IN) :: E
        IWAY = 3
        IF (E .EQ. 0) IWAY = 2
        IF (E .LT. 0) IWAY = 1
      END FUNCTION IWAY
C
C     AMIN1(A, B), which is A when B is a NaN.
      PURE REAL(WP) FUNCTION LEAST (A, B)
        REAL(WP), INTENT(IN) :: A, B
        LEAST = A
        IF (B .LT. A) LEAST = B
      END FUNCTION LEAST
C
C     A + B*C, keeping the first of several NaNs. IEEE 754 lets either
C     survive, and SIGN turns the sign of SGDD, even of a NaN, into the
C     direction of a special step.
      PURE REAL(WP) FUNCTION ADDMUL (A, B, C)
        REAL(WP), INTENT(IN) :: A, B, C
        IF (A .NE. A) THEN
          ADDMUL = A
        ELSE IF (B .NE. B) THEN
          ADDMUL = B
        ELSE
          ADDMUL = A + B*C
        END IF
      END FUNCTION ADDMUL
