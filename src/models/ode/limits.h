/* The reader's limits, far above real use; docs/language.md states them. */
#pragma once

enum {
    BX_MAX_FILE_BYTES = 8 << 20,
    BX_MAX_EXPANDED_BYTES = 8 << 20, /* of the text that arrays add */
    BX_MAX_EQUATIONS = 10000,
    BX_MAX_NAMES = 100000, /* also the most items in an array or a sum */
    BX_MAX_SPELLINGS = 16, /* of names that differ only in case */
    BX_MAX_ARGUMENTS = 32,
    BX_MAX_NESTING = 200,    /* bounds the parser's use of the C stack */
    BX_MAX_STEPS = 20000000, /* operations once functions and sums are written out */
    BX_MAX_TERMS = 4000000,  /* distinct ones among them */
    BX_MAX_LAGS = 1000,
    BX_MAX_BESSEL_ORDER = 1000, /* the time of one evaluation grows with it */
    BX_MAX_PRESETS = 1000,
    BX_MAX_WARNINGS = 30,
};
