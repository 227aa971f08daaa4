"""What each kind of work costs on the meter, in ticks: nanoseconds of processor time on the reference machine.

A price includes the uncounted work that usually goes with its step. docs/performance.md says how they were fitted.
To change one changes how far searches go, and so may change results.
"""

WORKER = 8_000_000  # to fork one, and to take its result
SPEED_TRIAL = 1_600_000  # the loop by which `meter.slowness` compares a machine with the reference

# Expressions
WALK = 3000  # over a tree
NODE = 3600  # met in a walk
REBUILT_NODE = 3000  # in a substitution or a rewriting
DIFFERENTIATED_NODE = 30_000
JOINED_FORMULA = 2500  # in a conjunction or a disjunction
SCANNED_NODE = 1500  # in a search for generators

# Polynomials
GENERATOR = 40_000  # of a new ring
CONVERTED_NODE = 2000  # from an expression to a quotient
WRITTEN_TERM = 5000  # from a polynomial to an expression
WRITTEN_EXPONENT = 700  # of such a term, for each generator
SORTED_TERM = 130_000  # of a long sum that SymPy must put in order
WRITTEN_FACTOR = 60_000  # of a product that is tidied for a reader
READ_TERM = 300  # that Python looks at, or that is printed as a key
READ_EXPONENT = 60  # of such a term, for each generator
READ_COEFFICIENT = 250  # alone
READ_POLYNOMIAL = 5500
COEFFICIENT = 12_000  # of a polynomial in one generator
COPIED_TERM = 300
PRODUCT = 1000
PAIR_OF_TERMS = 33  # in a product
GCD = 9000
GCD_TERM = 750
FACTORISATION = 120_000
FACTORED_TERM = 1700  # for each generator that occurs
RESULTANT_STEP = 1  # for each word of each pair of terms, by the product of the degrees
ROOT_STEP = 8000  # by the square of the degree, for each 256 bits of precision and of coefficient

# Decisions
CASE_FORMULA = 5000  # reduced by the known signs
PROBED_VALUE = 2500  # drawn for a generator
EVALUATED_TERM = 150  # at rational values
Z3_QUESTION = 10_000_000
Z3_STEP = 500  # a unit of z3's own count of resources

# Balls and intervals
BALL_NODE = 700
BALL_BIT = 1  # for each node
INTERVAL_STEP = 4500  # of a program, on a box
SLOPE_STEP = 5000  # of a program with derivatives, on a box
BOX_COMPARISON = 1500  # with the box of a root that is known
BALL_EIGENVALUES = 5000  # by the cube of the order, for each 128 bits
WINDING_TERM = 30_000  # of a characteristic function, on a segment of the axis
ZERO_CELL = 100_000  # in the search for crossings

# Floats
ARRAY_STEP = 8000  # of a program, on arrays of any length
ARRAY_ENTRY = 8  # for each step
SAMPLED_COLUMN = 170_000  # the trial values of one symbol
TIDINESS = 150_000  # to judge how round some values are
TIDINESS_ENTRY = 270
COMPILATION = 500_000  # of expressions to a function
COMPILED_LINE = 15_000
FLOAT_CALL = 60_000  # of compiled expressions
FLOAT_LINE = 1000
FLOAT_ENTRY = 2  # for each line
MATRIX_ENTRY = 300  # of one of many small matrices, for eigenvalues or a determinant
MATRIX_STEP = 2  # by the cube of the order of a large matrix, for eigenvalues
INTEGRATION_STEP = 45_000
RATE = 2000  # of one coordinate in a step, at the present and at each lag
SURVEY = 150_000  # of a characteristic function along the axis
SURVEY_FREQUENCY = 300
CHARACTERISTIC_VALUE = 30_000

# Figures
PICTURE = 250_000_000  # to lay out a figure, or to write it in one format
