#pragma once

#include "explore/explore.h"

void bx_page_write(bx_text *page, const bx_page_item *items, int count);
