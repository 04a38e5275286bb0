/* The two daemons on a loopback port: this process is the server, and each site is a fork of it,
 * which already holds its rows. The children die with this process, however that ends. */
#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/train/drivers.h"
#include "client/daemon.h"
#include "common/util/number.h"
#include "server/daemon.h"

enum {
    PARTING_MILLISECONDS = 1000 /* for a child to leave by itself once the run is over */
};

struct children {
    const struct local_sites *sites;
    const struct logger *logger;
    unsigned threads; /* for all the children together */
    uint16_t port;
    pid_t parent;
    pid_t *pids; /* 0 where there is none, or it has been reaped */
    uint32_t alive;
    uint64_t needed;
    int complaints[2]; /* a pipe of struct complaint, which ends when all the children have */
};

/* In full, unlike what the site tells the server. */
struct complaint {
    uint32_t site;
    char message[ERROR_MESSAGE_SIZE];
};

static enum exit_code be_site(const struct children *children, uint32_t index)
{
    const uint32_t count = children->sites->count;
    const unsigned share = children->threads / count + (index < children->threads % count);
    site_go_alone(children->sites->sites[index].site);
    struct worker *worker = worker_create(&(struct worker_settings){
        .name = children->sites->sites[index].name,
        .instance = index + 1,
        .site = children->sites->sites[index].site,
        .pool = share > 1 ? pool_create(share) : NULL,
        .conditions.allows_rows = children->sites->allow_rows,
    });
    const struct route route = {
        .role = ROLE_SITE,
        .server_text = "127.0.0.1",
        .server = {"127.0.0.1", children->port},
        .logger = children->logger->least == LOG_DEBUG ? children->logger : NULL,
    };
    struct error error;
    if (!client_serve(worker, &route, &error)) {
        return error_exit_code(&error);
    }
    const struct worker_outcome *outcome = worker_outcome(worker);
    struct complaint complaint = {.site = index};
    memcpy(complaint.message, outcome->message, sizeof complaint.message);
    if (outcome->own_fault && write(children->complaints[1], &complaint, sizeof complaint) < 0) {
        return EXIT_OTHER;
    }
    return outcome->exit_code;
}

/* Leaves the port, the folder's lock and Ctrl-C to the parent. */
static bool leave_home(struct children *children)
{
    const int kept = STDERR_FILENO + 1;
    sigset_t interrupt;
    sigemptyset(&interrupt);
    sigaddset(&interrupt, SIGINT);
    pthread_sigmask(SIG_BLOCK, &interrupt, NULL);
    children->complaints[1] = dup2(children->complaints[1], kept);
    closefrom(kept + 1);
    return prctl(PR_SET_PDEATHSIG, SIGKILL) == 0 && getppid() == children->parent;
}

static bool start_children(struct children *children, struct error *error)
{
    fflush(NULL);
    for (uint32_t i = 0; i < children->sites->count; i++) {
        const pid_t child = fork();
        if (child == 0) {
            _exit((int)(leave_home(children) ? be_site(children, i) : EXIT_OTHER));
        }
        if (child < 0) {
            return error_set(error, ERROR_SYSTEM, "cannot start a process for site '%s': %s",
                             children->sites->sites[i].name, strerror(errno));
        }
        children->pids[i] = child;
        children->alive++;
    }
    return true;
}

/* The engine notices the loss of a member, and gets one call's time to do so. It would wait for
 * ever only for a child that died before it joined. */
static bool has_enough_children(void *context)
{
    struct children *children = context;
    const bool enough = children->alive >= children->needed;
    for (uint32_t i = 0; i < children->sites->count; i++) {
        int status = 0;
        if (children->pids[i] != 0 && waitpid(children->pids[i], &status, WNOHANG) != 0) {
            children->pids[i] = 0;
            children->alive--;
            log_write(children->logger, LOG_WARNING, children->sites->sites[i].name,
                      "its process has ended: %s",
                      WIFSIGNALED(status) ? strsignal(WTERMSIG(status)) : "it exited");
        }
    }
    return enough;
}

static void hear_complaints(const struct children *children, struct session *session)
{
    struct pollfd pipe = {.fd = children->complaints[0], .events = POLLIN};
    struct complaint complaint;
    for (uint32_t first = UINT32_MAX;
         poll(&pipe, 1, PARTING_MILLISECONDS) == 1 &&
         read(pipe.fd, &complaint, sizeof complaint) == (ssize_t)sizeof complaint;) {
        if (complaint.site < first) {
            first = complaint.site;
            session_explain_refusal(session, complaint.message);
        }
    }
}

static void reap_children(const struct children *children)
{
    for (uint32_t i = 0; i < children->sites->count; i++) {
        if (children->pids[i] != 0) {
            kill(children->pids[i], SIGKILL);
            waitpid(children->pids[i], NULL, 0);
        }
    }
}

static bool raise_family(struct children *children, struct session *session,
                         const struct server_settings *settings, struct error *error)
{
    if (pipe(children->complaints) != 0) {
        return error_set(error, ERROR_SYSTEM, "cannot make a pipe: %s", strerror(errno));
    }
    children->pids = memory_zeroed(children->sites->count, sizeof *children->pids);
    const bool started = start_children(children, error);
    close(children->complaints[1]);
    const bool served = started && server_serve(settings, error);
    if (served) {
        hear_complaints(children, session);
    }
    reap_children(children);
    close(children->complaints[0]);
    free(children->pids);
    return served;
}

struct options train_tcp_options(const struct options *options)
{
    struct options adapted = *options;
    if (!option_given(options, OPTION_ROUND_TIMEOUT) && !option_given(options, OPTION_GRACE)) {
        adapted.values[OPTION_ROUND_TIMEOUT] = "1e9";
        adapted.values[OPTION_GRACE] = "0";
    }
    return adapted;
}

bool train_over_tcp(struct session *session, struct local_sites *sites,
                    const struct options *options, const struct logger *logger, struct error *error)
{
    struct children children = {
        .sites = sites,
        .logger = logger,
        .threads = pool_size(sites->pool),
        .parent = getpid(),
    };
    const char *least = option_text(options, OPTION_MIN_CLIENTS);
    if (least == NULL || !number_parse_count(least, &children.needed)) {
        children.needed = sites->count;
    }
    /* Threads do not survive a fork. */
    pool_destroy(sites->pool);
    sites->pool = NULL;

    struct address_list loopback;
    struct listener listener;
    if (!server_make_room(sites->count, error) ||
        !endpoint_resolve(&(struct endpoint){"127.0.0.1", 0}, &loopback, error) ||
        !listener_open(&loopback, &listener, error)) {
        return false;
    }
    children.port = address_port(&listener.addresses.items[0]);
    const struct server_settings settings = {
        .engine = server_engine_of(session),
        .clients = sites->count,
        .listener = &listener,
        .logger = logger,
        .is_viable = has_enough_children,
        .context = &children,
    };
    const bool served = raise_family(&children, session, &settings, error);
    listener_close(&listener);
    return served;
}
