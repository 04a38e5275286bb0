/* An analyst's side of the link to a serving server: the greeting, orders and their answers. The
 * link is made again whenever it breaks. */
#ifndef N3PC_CLI_ANALYST_CONVERSATION_H
#define N3PC_CLI_ANALYST_CONVERSATION_H

#include <stdbool.h>

#include <n3pc.pb-c.h>

#include "common/options/command.h"

/* The options that every analyst's command takes, beside OPTIONS_ACCESS. */
#define ANALYST_USES                                                                            \
    {.id = OPTION_SERVER}, {.id = OPTION_SERVER_NAME}, {.id = OPTION_PROXY},                    \
        {.id = OPTION_NAME,                                                                     \
         .help = "The analyst's name. It is the certificate's with --keys. Default: $USER."},   \
    {                                                                                           \
        .id = OPTION_RETRY_FOR,                                                                 \
        .help = "How long to keep trying when the connection is lost. Unless it is given, the " \
                "first connection gets 5 s."                                                    \
    }

struct conversation;

/* What a command does in it. A callback that fails ends the conversation with its error. */
struct script {
    void *state;
    /* On each new link: gives the order whose answer is due. */
    void (*begin)(void *state, struct conversation *conversation);
    /* Any answer but a Denial, which ends the conversation with the server's words. */
    bool (*take)(void *state, struct conversation *conversation, const N3pc__Answer *answer,
                 struct error *error);
    /* SIGINT or SIGTERM. If it is NULL, they end the conversation. */
    bool (*interrupt)(void *state, struct conversation *conversation, struct error *error);
};

/* Returns once the script has called conversation_finish(), or something has failed. */
bool converse(const struct invocation *invocation, const struct script *script,
              struct error *error);

/* For the callbacks. An order is dropped while there is no link. */
bool conversation_has_link(const struct conversation *conversation);
void conversation_order(struct conversation *conversation, const N3pc__Order *order);
void conversation_finish(struct conversation *conversation);

/* Gives one order, and returns its answer, made in `arena`; NULL unless that is of this kind. */
const N3pc__Answer *converse_once(const struct invocation *invocation, const N3pc__Order *order,
                                  N3pc__Answer__BodyCase kind, struct arena *arena,
                                  struct error *error);

#endif
