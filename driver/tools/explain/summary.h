/* Writes an account, for people and for programs. Each names up to `listed` requests of a kind. */
#ifndef HEAPLAB_TOOLS_EXPLAIN_SUMMARY_H
#define HEAPLAB_TOOLS_EXPLAIN_SUMMARY_H

#include "sys/json.h"
#include "tools/explain/account.h"

void summary_text(Text *out, const Account *account, size_t listed);
void summary_json(Json *json, const Account *account, size_t listed);

/* The members that every JSON object of `mdriver explain` starts with. */
void summary_json_start(Json *json, const History *history);

/* The members "request", "line" and "text", for the request that led to a moment. */
void summary_json_request(Json *json, const Trace *trace, size_t moment);

#endif
