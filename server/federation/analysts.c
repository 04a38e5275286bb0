#include "server/federation/analysts.h"

/* Drops those whose links have closed. The number of `arrival` may have been one of theirs. */
static void prune(struct analysts *analysts, uint32_t arrival)
{
    size_t kept = 0;
    for (size_t i = 0; i < analysts->count; i++) {
        const struct link *link = links_at(analysts->links, analysts->all[i].link);
        if (analysts->all[i].link != arrival && link->is_analyst && link->state == LINK_STANDS_BY) {
            analysts->all[kept++] = analysts->all[i];
        }
    }
    analysts->count = kept;
}

void analysts_admit(struct analysts *analysts, uint32_t id)
{
    prune(analysts, id);
    if (analysts->count == MAX_ANALYST_LINKS) {
        links_refuse(analysts->links, id, N3PC__REFUSAL__CAUSE__NO_ROOM,
                     "the server has its limit of %d connections from analysts", MAX_ANALYST_LINKS);
        return;
    }
    analysts->all[analysts->count++] = (struct watcher){.link = id};
    links_stand_by(analysts->links, id);
}

void analysts_watch(struct analysts *analysts, uint32_t id, uint32_t job)
{
    for (size_t i = 0; i < analysts->count; i++) {
        if (analysts->all[i].link == id) {
            analysts->all[i].job = job;
        }
    }
}

void analysts_answer(struct analysts *analysts, uint32_t id, const N3pc__Answer *answer)
{
    N3pc__ServerMessage message = N3PC__SERVER_MESSAGE__INIT;
    message.body_case = N3PC__SERVER_MESSAGE__BODY_ANSWER;
    message.answer = (N3pc__Answer *)answer;
    links_send(analysts->links, id, &message);
}

static void answer_watchers(struct analysts *analysts, uint32_t job, const N3pc__Answer *answer)
{
    prune(analysts, NO_LINK);
    for (size_t i = 0; i < analysts->count; i++) {
        if (analysts->all[i].job == job) {
            analysts_answer(analysts, analysts->all[i].link, answer);
        }
    }
}

static N3pc__Answer answer_of(const N3pc__JobState *state)
{
    N3pc__Answer answer = N3PC__ANSWER__INIT;
    answer.body_case = N3PC__ANSWER__BODY_JOB;
    answer.job = (N3pc__JobState *)state;
    return answer;
}

void analysts_tell_one(struct analysts *analysts, uint32_t id, const N3pc__JobState *state)
{
    const N3pc__Answer answer = answer_of(state);
    analysts_answer(analysts, id, &answer);
}

void analysts_tell(struct analysts *analysts, const N3pc__JobState *state)
{
    const N3pc__Answer answer = answer_of(state);
    answer_watchers(analysts, state->job, &answer);
}

void analysts_print(struct analysts *analysts, uint32_t job, const char *text)
{
    N3pc__Answer answer = N3PC__ANSWER__INIT;
    answer.body_case = N3PC__ANSWER__BODY_CONSOLE;
    answer.console = (char *)text;
    answer_watchers(analysts, job, &answer);
}
