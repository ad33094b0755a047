#include "api/handles.h"

static _Thread_local bx_error last_error;

const char *bifex_version(void) {
    return BIFEX_VERSION;
}

const char *bifex_error(void) {
    return last_error.text;
}

void bx_call_begin(bx_call *call) {
    call->error.text[0] = '\0';
    call->ours = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    call->hosts = uselocale(call->ours);
}

bifex_status bx_call_end(bx_call *call, bx_status status) {
    static const bifex_status public[] = {[BX_OK] = BIFEX_OK,
                                          [BX_FAILED] = BIFEX_FAILED,
                                          [BX_BAD_INPUT] = BIFEX_BAD_INPUT,
                                          [BX_NO_MEMORY] = BIFEX_NO_MEMORY,
                                          [BX_CANCELLED] = BIFEX_CANCELLED};
    uselocale(call->hosts);
    if (call->ours)
        freelocale(call->ours);
    if (status != BX_OK)
        last_error = call->error;
    return public[status];
}
