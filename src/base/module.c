#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for dladdr1 */
#include "base/module.h"

#include <dlfcn.h>
#include <limits.h>
#include <link.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* From the folder of the program or library: as built, then as each is installed. */
static const char *const places[] = {".", "bifex", BX_MODULES_FROM_PROGRAM};

static bool find_own_folder(char folder[PATH_MAX]) {
    Dl_info info;
    struct link_map *map;
    if (!dladdr1(places, &info, (void **)&map, RTLD_DL_LINKMAP) ||
        !realpath(*map->l_name ? map->l_name : "/proc/self/exe", folder))
        return false;
    *strrchr(folder, '/') = '\0';
    return true;
}

bx_status bx_module_find(const void **object, const char *name, const char *symbol,
                         bx_error *error) {
    char folder[PATH_MAX], path[PATH_MAX];
    bool known = find_own_folder(folder);
    for (size_t i = 0; known && i < sizeof places / sizeof *places; i++) {
        if (snprintf(path, PATH_MAX, "%s/%s/bifex-%s.so", folder, places[i], name) >= PATH_MAX ||
            access(path, F_OK) != 0)
            continue;
        void *module = dlopen(path, RTLD_NOW | RTLD_LOCAL);
        *object = module ? dlsym(module, symbol) : NULL;
        return *object ? BX_OK : bx_fail(error, BX_FAILED, "cannot load %s", dlerror());
    }
    return bx_fail(error, BX_FAILED, "bifex-%s.so is missing; build or install bifex again", name);
}
