/* A tar archive of metadata and samples: SigMF's, or the iq.tar of Rohde & Schwarz. */
#pragma once

#include "iq/file.h"

/* Reads the first recording. */
bool archive_open(struct iq_file *capture, struct error *err);
