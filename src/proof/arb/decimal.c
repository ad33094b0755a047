/* Decimal text, read exactly and written with outward rounding. */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>

#include "proof/arb/parts.h"

enum { DIGITS = 30, LARGEST_EXPONENT = 100000000, LARGEST_PRINTED_BITS = 10000 };

slong bx_decimal_read(fmpz_t digits, const char *decimal) {
    slong places = 0;
    fmpz_zero(digits);
    for (bool fraction = false; isdigit((unsigned char)*decimal) || *decimal == '.'; decimal++) {
        if (*decimal == '.') {
            fraction = true;
            continue;
        }
        fmpz_mul_ui(digits, digits, 10);
        fmpz_add_ui(digits, digits, (ulong)(*decimal - '0'));
        places += fraction;
    }
    slong exponent = *decimal ? strtol(decimal + 1, NULL, 10) : 0;
    return FLINT_ABS(exponent / LARGEST_EXPONENT) > 0 ? WORD_MAX : exponent - places;
}

/* Writes sign * digits * 10^-places. */
static void write_scaled(char *text, size_t size, bool negative, const char *digits, int places) {
    enum { MOST_LEADING_ZEROS = 5 };
    int length = (int)strlen(digits), whole = length - places;
    const char *sign = negative ? "-" : "";
    if (whole > 0 && places > 0)
        snprintf(text, size, "%s%.*s.%s", sign, whole, digits, digits + whole);
    else if (whole <= 0 && -whole <= MOST_LEADING_ZEROS)
        snprintf(text, size, "%s0.%.*s%s", sign, -whole, "00000", digits);
    else
        snprintf(text, size, "%s%c.%se%d", sign, digits[0], digits + 1, whole - 1);
}

/* In whole numbers throughout, so that the one rounding has a known direction. */
static void write_bound(char *text, size_t size, const arf_t bound, bool upper) {
    if (arf_is_zero(bound)) {
        snprintf(text, size, "0");
        return;
    }
    const double digits_per_bit = 0.30103;
    int places = DIGITS - (int)((double)arf_abs_bound_lt_2exp_si(bound) * digits_per_bit);
    fmpq_t exact;
    fmpz_t scaled;
    fmpq_init(exact);
    fmpz_init(scaled);
    arf_get_fmpq(exact, bound);
    fmpz_set_ui(scaled, 10);
    fmpz_pow_ui(scaled, scaled, (ulong)abs(places));
    (places >= 0 ? fmpq_mul_fmpz : fmpq_div_fmpz)(exact, exact, scaled);
    (upper ? fmpz_cdiv_q : fmpz_fdiv_q)(scaled, fmpq_numref(exact), fmpq_denref(exact));
    fmpz_abs(scaled, scaled);
    char digits[DIGITS + 8];
    write_scaled(text, size, arf_sgn(bound) < 0, fmpz_get_str(digits, 10, scaled), places);
    fmpq_clear(exact);
    fmpz_clear(scaled);
}

static bool is_printable(const arf_t bound) {
    return arf_is_zero(bound) || (arf_cmpabs_2exp_si(bound, LARGEST_PRINTED_BITS) < 0 &&
                                  arf_cmpabs_2exp_si(bound, -LARGEST_PRINTED_BITS) > 0);
}

void bx_decimal_enclose(bx_enclosure *enclosure, const arb_t ball) {
    *enclosure = (bx_enclosure){"", ""};
    arf_t low, high;
    arf_init(low);
    arf_init(high);
    arb_get_interval_arf(low, high, ball, BX_PRECISION);
    if (arb_is_finite(ball) && is_printable(low) && is_printable(high)) {
        write_bound(enclosure->low, sizeof enclosure->low, low, false);
        write_bound(enclosure->high, sizeof enclosure->high, high, true);
    }
    arf_clear(low);
    arf_clear(high);
}
