/* Packages on their way in from the host. Each is named by its hash, so that a broken transfer carries on. */
#ifndef AGENT_UPLOADS_H
#define AGENT_UPLOADS_H

#include "bytes.h"

/* These are the requests OPEN, WRITE and UNPACK. */
outcome open_upload(reader *request, writer *reply);
outcome write_upload(reader *request, writer *reply);
outcome unpack_upload(reader *request, writer *reply);

#endif
