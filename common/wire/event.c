#include "common/wire/event.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

static void push(struct outbox *outbox, struct action action)
{
    outbox->actions =
        memory_reserve(outbox->actions, &outbox->capacity, outbox->count + 1, sizeof action);
    outbox->actions[outbox->count++] = action;
}

void outbox_send(struct outbox *outbox, uint32_t link, struct bytes frame)
{
    frame.data = arena_copy(&outbox->storage, frame.data, frame.size, 1);
    push(outbox, (struct action){.kind = ACTION_SEND, .link = link, .frame = frame});
}

void outbox_limit(struct outbox *outbox, uint32_t link, struct link_limits limits)
{
    push(outbox, (struct action){.kind = ACTION_LIMIT, .link = link, .limits = limits});
}

void outbox_close(struct outbox *outbox, uint32_t link)
{
    push(outbox, (struct action){.kind = ACTION_CLOSE, .link = link});
}

void outbox_log(struct outbox *outbox, enum log_level level, const char *peer, const char *format,
                ...)
{
    char text[2 * ERROR_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    push(outbox, (struct action){
                     .kind = ACTION_LOG,
                     .level = level,
                     .peer = peer != NULL ? arena_copy_text(&outbox->storage, peer) : NULL,
                     .text = arena_copy_text(&outbox->storage, text),
                 });
}

void outbox_clear(struct outbox *outbox)
{
    outbox->count = 0;
    arena_reset(&outbox->storage);
}

void outbox_free(struct outbox *outbox)
{
    free(outbox->actions);
    arena_free(&outbox->storage);
    *outbox = (struct outbox){0};
}
