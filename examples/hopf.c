/* Finds the delay at which Hutchinson's equation starts to oscillate: pi / (2 r).
 * Build with: cc hopf.c $(pkg-config --cflags --libs bifex) */
#include <bifex/bifex.h>
#include <stdio.h>
#include <string.h>

int main(void) {
    const char *text = "par r=1, tau=1\nx'=r*x*(1-delay(x,tau))\ninit x=0.5\n";
    const char *options[] = {"vary", "tau=0:3", "no-cycles", "", NULL};
    bifex_model *model;
    bifex_result *result = NULL;

    bifex_status status = bifex_model_read(&model, "hutchinson", text, strlen(text));
    if (status == BIFEX_OK)
        status = bifex_model_set(model, "r=2");
    if (status == BIFEX_OK)
        status = bifex_run(&result, model, "diagram", options, NULL, NULL, NULL);
    if (status == BIFEX_OK) {
        size_t count;
        const double *tau = bifex_result_numbers(&count, result, "points/parameters/tau");
        for (size_t i = 0; i < count; i++)
            printf("%s at tau = %.8f\n", bifex_result_string(result, "points/type", i), tau[i]);
        status = bifex_result_save(result, "hutchinson.h5");
    }
    if (status != BIFEX_OK)
        fprintf(stderr, "%s\n", bifex_error());
    bifex_result_free(result);
    bifex_model_free(model);
    return status != BIFEX_OK;
}
