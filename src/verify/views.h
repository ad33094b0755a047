#pragma once

#include "results/tree.h"

void bx_report_verify(bx_text *text, const bx_node *result);
void bx_csv_verify(bx_text *text, const bx_node *result);

int bx_count_verdicts(const bx_node *result, const char *verdict);
