/* Large models load and absurd ones are refused, all on a small stack. */
#include <pthread.h>

#include "models/ode/limits.h"
#include "support/check.h"
#include "support/models.h"

#ifdef __SANITIZE_ADDRESS__
enum { STACK_BYTES = 2048 << 10 }; /* ASan pads every local, so its frames are far larger */
#else
enum { STACK_BYTES = 512 << 10 };
#endif

typedef struct {
    bx_text text;
    bx_model *model;
    bx_status status;
    bx_error error;
} reading;

static void *read_text(void *user) {
    reading *r = user;
    r->status = bx_model_read(&r->model, "big.ode", r->text.data, r->text.length, &r->error);
    return NULL;
}

/* The text is `head`, `count` times `middle`, `tail`, and `count` times `closing`. */
static reading read_repeated(const char *head, const char *middle, const char *tail,
                             const char *closing, int count) {
    reading r = {0};
    bx_text_add(&r.text, "%s", head);
    for (int i = 0; i < count; i++)
        bx_text_append(&r.text, middle, strlen(middle));
    bx_text_add(&r.text, "%s", tail);
    for (int i = 0; i < count && *closing; i++)
        bx_text_append(&r.text, closing, strlen(closing));
    pthread_attr_t attributes;
    pthread_t thread;
    pthread_attr_init(&attributes);
    assert_int_equal(pthread_attr_setstacksize(&attributes, STACK_BYTES), 0);
    assert_int_equal(pthread_create(&thread, &attributes, read_text, &r), 0);
    pthread_join(thread, NULL);
    pthread_attr_destroy(&attributes);
    bx_text_clear(&r.text);
    return r;
}

static reading read_once(const char *text) {
    return read_repeated(text, "", "", "", 0);
}

static void check_rate(reading r, double rate) {
    assert_ok(r.status, &r.error);
    assert_close(value_at_start(r.model, r.model->variables[0].rate, 0), rate, 0);
    bx_model_free(r.model);
}

static void check_refused(reading r, const char *message) {
    assert_int_equal(r.status, BX_BAD_INPUT);
    if (!strstr(r.error.text, message))
        fail_msg("%s\nlacks: %s", r.error.text, message);
}

static void long_sums_and_chains_need_no_stack(void **state) {
    (void)state;
    check_rate(read_repeated("init x=1\nx'=x", "+x", "", "", 50000), 50001);
    check_rate(read_once("init x=1\nx'=q0\nq[0..19999]=q[j+1]+x\nq20000=0"), 20000);
    check_rate(read_once("init x=1\nx'=f0(x)\nf[0..9999](u)=f[j+1](u)+u\nf10000(u)=0"), 10000);
    check_rate(read_once("x'=a0\npar a[0..9999]=a[j+1]+1\npar a10000=0"), 10000);
    check_refused(read_once("x'=q0\nq[0..9999]=q[j+1]\nq10000=q0"), "q7 -> ... -> q0");
}

static void nesting(void **state) {
    (void)state;
    check_rate(read_repeated("init x=1\nx'=", "(", "x", ")", BX_MAX_NESTING - 1), 1);
    check_rate(read_repeated("init x=1\nx'=", "if(x)then(", "x", ")else(0)", BX_MAX_NESTING - 1),
               1);
    check_refused(read_repeated("x'=", "(", "x", ")", BX_MAX_NESTING), "nests deeper");
    check_refused(read_repeated("x'=", "-", "x", "", 100000), "nests deeper");
    check_refused(read_repeated("x'=2", "^-2", "", "", 100000), "nests deeper");
    check_refused(read_repeated("par n=1\nx'=shift(x,n", "*n", ")", "", 10000), "too long");
}

static void many_equations(void **state) {
    (void)state;
    reading ring = read_once("x[0..9999]'=x[mod(j+1,10000)]-x[j]\ninit x1=3");
    assert_ok(ring.status, &ring.error);
    assert_int_equal(ring.model->n, BX_MAX_EQUATIONS);
    check_rate(ring, 3);
    check_refused(read_once("x[0..10000]'=0"), "limit of 10000 equations");
}

static void expansion(void **state) {
    (void)state;
    check_refused(read_once("x[1..999999999]'=0"), "this range has 999999999 items");
    check_refused(read_once("x[1..1e30]'=0"), "beyond the limit");
    check_refused(read_repeated("q[1..90000]=1", "+1", "", "", 100), "arrays are larger");
    check_refused(read_once("par a[1..60000]=1\npar b[1..60000]=1"), "limit of 100000 names");
    check_refused(read_once("x'=sum(1,1e9)of(x)"), "this sum has 1000000000 terms");
    check_refused(read_once("x'=sum(1,1001)of(delay(x,i'))"), "different delays");
    check_refused(read_repeated("x'=1", "        ", "", "", BX_MAX_FILE_BYTES / 8), "8 MiB");
    check_refused(read_repeated("x", "x", "'=1", "", 1000), "name is longer");
    check_refused(read_once("f0(u)=u\nf[1..60](u)=f[j-1](u)+f[j-1](u+1)\nx'=f60(x)"), "operations");
    check_refused(read_once("x'=sum(1,9999)of(sum(1,9999)of(x*i'))"), "operations");
    check_refused(read_once("par n=9999\nx'=sum(1,n)of(sum(1,n)of(0))"), "operations");
    /* Column 1 is the definition's: it is refused before any of it is written out. */
    check_refused(read_once("par n=2*m,m=5000\nx'=sum(0,n-1)of(sum(1,n)of(x))"), "big.ode:2:1:");
    check_refused(read_once("x'=sum(1,9999)of(sum(1,i')of(0))"), "operations");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(long_sums_and_chains_need_no_stack),
        cmocka_unit_test(nesting),
        cmocka_unit_test(many_equations),
        cmocka_unit_test(expansion),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
