/* The stack machine that turns postfix code into terms of the graph: expand.c runs it, checks.c
 * rehearses it, and values.c does the work on terms. Calls and loops live on the heap, whatever
 * their depth. */
#pragma once

#include "models/ode/reader.h"

typedef struct {
    int symbol; /* whose definition is running, or -1 */
    int next;   /* the code to run */
    int end;
    int arguments;  /* where they start on the stack */
    int first_loop; /* loops below this one are out of sight */
    bx_meaning meaning;
} bx_frame;

typedef struct {
    int index, last;
} bx_loop;

struct bx_machine {
    bx_expr *stack;
    bx_frame *frames;
    bx_loop *loops;
    int height, frame_count, loop_count;
    int stack_capacity, frame_capacity, loop_capacity;
    double steps;
};

/* The name that starts at the code's place, or else one character. */
bx_span bx_machine_place(const bx_reader *reader, const bx_code *code);

bx_status bx_machine_start(bx_reader *reader);

/* Starts on a symbol's definition; fails if that is already running. */
bx_status bx_machine_enter(bx_reader *reader, int id, bx_meaning meaning, const bx_code *code);

bx_status bx_machine_fail_too_large(bx_reader *reader, bx_span place);

/* Counts work against the limit. */
bx_status bx_machine_charge(bx_reader *reader, double steps, const bx_code *code);

/* The value of a term that shapes the equations, such as a sum's bound. */
bx_status bx_machine_whole_number(int *number, bx_reader *reader, bx_expr term, const char *role,
                                  const bx_code *code);

/* The formula as it was `lag` earlier. */
bx_status bx_machine_delay(bx_expr *delayed, bx_reader *reader, bx_expr formula, bx_expr lag,
                           const bx_code *code);
