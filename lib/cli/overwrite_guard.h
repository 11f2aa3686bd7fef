/* Keeps a tool from overwriting a file that it has read, such as its mode, or is still writing. */
#pragma once

void overwrite_guard_start(void);
