/* The rules that make a mode legal; mode_resolve() applies them. */
#pragma once

#include "mode/defaults.h"
#include "mode/limits.h"
