"""What each kind of work costs on the meter, in ticks: nanoseconds of processor time on the reference machine.

A price includes the uncounted work that usually goes with its step. docs/performance.md says how they were fitted.
To change one changes how far searches go, and so may change results.
"""

WORKER = 8_000_000  # to fork one, and to take its result

# Expressions
WALK = 2500  # over a tree
NODE = 2200  # met in a walk
REBUILT_NODE = 10_000  # in a substitution or a rewriting
DIFFERENTIATED_NODE = 13_000
JOINED_FORMULA = 2500  # in a conjunction or a disjunction
SCANNED_NODE = 2000  # in a search for generators

# Polynomials
GENERATOR = 35_000  # of a new ring
CONVERTED_NODE = 4000  # from an expression to a quotient
WRITTEN_TERM = 12_000  # from a polynomial to an expression
WRITTEN_FACTOR = 80_000  # of a product that is tidied for a reader
READ_TERM = 1700  # that Python looks at, or that is printed as a key
READ_POLYNOMIAL = 4500
COEFFICIENT = 6000  # of a polynomial in one generator
COPIED_TERM = 100
PRODUCT = 1000
PAIR_OF_TERMS = 30  # in a product
GCD = 5000
GCD_TERM = 1300
FACTORISATION = 100_000
FACTORED_TERM = 2200  # for each generator that occurs
FACTORED_DEGREE = 20  # for each term, by the square of the highest degree
RESULTANT_STEP = 100  # see `ring.resultant`
ROOT_STEP = 5000  # by the square of the degree, for each 256 bits of precision and of coefficient

# Decisions
CASE_FORMULA = 5000  # reduced by the known signs
PROBED_VALUE = 3300  # drawn for a generator
EVALUATED_TERM = 500  # at rational values
Z3_QUESTION = 10_000_000
Z3_STEP = 500  # a unit of z3's own count of resources

# Balls and intervals
BALL_NODE = 2000
BALL_BIT = 1  # for each node
INTERVAL_STEP = 5000  # of a program, on a box
SLOPE_STEP = 8000  # of a program with derivatives, on a box
BALL_EIGENVALUES = 5000  # by the cube of the order, for each 128 bits
WINDING_TERM = 30_000  # of a characteristic function, on a segment of the axis
ZERO_CELL = 100_000  # in the search for crossings

# Floats
ARRAY_STEP = 6000  # of a program, on arrays of any length
ARRAY_ENTRY = 6  # for each step
SAMPLED_COLUMN = 200_000  # the trial values of one symbol
TIDINESS = 250_000  # to judge how round some values are
TIDINESS_ENTRY = 270
FLOAT_CALL = 40_000  # of compiled expressions
FLOAT_LINE = 1400
FLOAT_ENTRY = 2  # for each line
MATRIX_ENTRY = 200  # of one of many small matrices, for eigenvalues or a determinant
MATRIX_STEP = 2  # by the cube of the order of a large matrix, for eigenvalues
INTEGRATION_STEP = 45_000
RATE = 4000  # of one coordinate in a step, at the present and at each lag
SURVEY = 190_000  # of a characteristic function along the axis
SURVEY_FREQUENCY = 300
CHARACTERISTIC_VALUE = 30_000

# Figures
PICTURE = 250_000_000  # to lay out a figure, or to write it in one format
