NAME network
ROWS
 N  OBJECTIVE
 G  spring
 G  well
 E  town
COLUMNS
    canal     OBJECTIVE  1
    canal     spring    1
    canal     town      -0.8
    pipe      OBJECTIVE  3
    pipe      well      2
    pipe      town      -1
    truck     OBJECTIVE  9
    truck     town      -1
RHS
    RHS       OBJECTIVE  -2.5
    RHS       town      -10
RANGES
    RNG       spring    5
    RNG       well      20
BOUNDS
 LO BND       pipe      1
 UP BND       pipe      8
 UP BND       truck     4
ENDATA
