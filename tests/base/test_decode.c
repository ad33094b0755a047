#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/decode.h"
#include "base/memory.h"
#include "support/check.h"

#define SAMPLE(bytes, want)                                                                        \
    { bytes, sizeof(bytes) - 1, want }

static void every_encoding_gives_the_same_text(void **state) {
    (void)state;
    static const struct {
        const char *bytes;
        size_t length;
        const char *want;
    } samples[] = {
        SAMPLE("", ""),
        SAMPLE("x\r\ny\rz\n\r\n", "x\ny\nz\n\n"),
        SAMPLE("\xEF\xBB\xBFx=τ", "x=τ"),
        SAMPLE("\xFF\xFEx\0=\0\xC4\x03\r\0\n\0", "x=τ\n"),
        SAMPLE("\xFE\xFF\0x\0=\x03\xC4\0\r\0\n", "x=τ\n"),
        SAMPLE("x\0=\0\xC4\x03", "x=τ"),
        SAMPLE("\0x\0=\x03\xC4", "x=τ"),
        SAMPLE("\xFF\xFE\0\0x\0\0\0\xC4\x03\0\0", "xτ"),
        SAMPLE("\0\0\xFE\xFF\0\0\0x\0\0\x03\xC4", "xτ"),
        SAMPLE("\xFF\xFE\x35\xD8\xFD\xDE", "𝛽"),
        SAMPLE("\xFF\xFE\x35\xD8x\0y", "�x�"), /* half a pair, and half a unit */
        SAMPLE("Poincar\xE9, \xB5, x\x92 \x96 \x80", "Poincaré, µ, x’ – €"),
        SAMPLE("τ and \xE9", "τ and é"),
        SAMPLE("\xC0\xAF \xED\xA0\x80 \xCF", "À¯ í\u00A0€ Ï"), /* overlong, surrogate, cut short */
    };
    for (int i = 0; i < BX_COUNT(samples); i++) {
        bx_text text = {0};
        bx_error error;
        assert_ok(bx_decode(&text, "file", samples[i].bytes, samples[i].length, &error), &error);
        assert_string_equal(bx_text_get(&text), samples[i].want);
        bx_text_clear(&text);
    }
}

static void binary_data_is_refused(void **state) {
    (void)state;
    static const char hdf5[] = "\x89HDF\r\n\x1A\n\0\0\0\0\0\x08\x08\0";
    bx_text text = {0};
    bx_error error;
    assert_int_equal(bx_decode(&text, "a.h5", hdf5, sizeof hdf5, &error), BX_BAD_INPUT);
    assert_non_null(strstr(error.text, "a.h5: this is not a text file"));
    bx_text_clear(&text);
}

static void a_file_is_read_up_to_its_limit(void **state) {
    (void)state;
    char path[] = "/tmp/bifex-decode-XXXXXX";
    int file = mkstemp(path);
    assert_int_equal(write(file, "x\r\ny", 4), 4);
    close(file);
    bx_text text = {0};
    bx_error error;
    assert_int_equal(bx_decode_file(&text, path, 3, &error), BX_BAD_INPUT);
    assert_non_null(strstr(error.text, "larger than the limit"));
    assert_ok(bx_decode_file(&text, path, 4, &error), &error);
    assert_string_equal(text.data, "x\ny");
    remove(path);
    assert_int_equal(bx_decode_file(&text, path, 4, &error), BX_BAD_INPUT);
    assert_non_null(strstr(error.text, "cannot read it"));
    bx_text_clear(&text);
}

static void control_characters_are_not_printed(void **state) {
    (void)state;
    assert_string_equal(bx_printable("a\x1B[2J\tτ\n\xC2\x9B\xFF").text, "a�[2J τ��ÿ");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_encoding_gives_the_same_text),
        cmocka_unit_test(binary_data_is_refused),
        cmocka_unit_test(a_file_is_read_up_to_its_limit),
        cmocka_unit_test(control_characters_are_not_printed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
