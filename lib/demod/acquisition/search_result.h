/* The outcome of a search for the next frame that may read only so far. */
#pragma once

enum search_result { SEARCH_FOUND, SEARCH_NOT_YET, SEARCH_ENDED };
