#include "common/options/table.h"

#include <string.h>

/* clang-format off */
static const struct option_row ROWS[OPTION_COUNT] = {
    [OPTION_LOSS] = {"loss", OPTIONS_JOB, "LOSS", "logistic",
        "logistic, binomial, quasibinomial, gaussian, poisson, quasipoisson, negbin, gamma, "
        "inverse-gaussian, multinomial, ordinal, cox, weibull, exponential, lognormal, loglogistic "
        "or logsumexp:sigma=S. A link follows a colon, as in gamma:link=log."},
    [OPTION_LAMBDA] = {"lambda", OPTIONS_JOB, "WEIGHT", NULL,
        "The L2 penalty, 0 or more. Default: 1/rows, as in LIBLINEAR; 0 with --formula, as in R."},
    [OPTION_INTERCEPT] = {"intercept", OPTIONS_JOB, NULL, "off",
        "Add an unpenalised intercept. A formula has one unless it says '- 1'."},
    [OPTION_FORMULA] = {"formula", OPTIONS_JOB, "FORMULA", NULL,
        "The model for tables, as in R: 'y ~ a + factor(b) + c*d'."},
    [OPTION_WEIGHTS] = {"weights", OPTIONS_JOB, "EXPRESSION", NULL,
        "Each row's weight, as in R: 'n' or '1/dose^2'. A row of weight 0 is left out."},
    [OPTION_SUBSET] = {"subset", OPTIONS_JOB, "EXPRESSION", NULL,
        "Use only the rows where this holds: 'age >= 18 & sex == \"F\"'."},
    [OPTION_LEVELS] = {"levels", OPTIONS_JOB, "LIST", NULL,
        "Make columns factors, with these levels first and in this order: "
        "'dose=low,mid,high; sex=M,F'. Other levels follow, sorted."},
    [OPTION_ORDERED] = {"ordered", OPTIONS_JOB, "A,B", NULL,
        "Make columns ordered factors, with R's polynomial contrasts .L, .Q, .C and ^4."},
    [OPTION_VCOV] = {"vcov", OPTIONS_JOB, "KIND", "model",
        "What standard errors rest on: model, the robust HC0 or HC1, cluster:COLUMN or "
        "cluster:.site, as in R's sandwich package."},
    [OPTION_SECURE] = {"secure", OPTIONS_JOB, NULL, "off",
        "Mask each site's numbers, so that the server sees only sums over all sites. It needs "
        "three sites or more."},
    [OPTION_TOL] = {"tol", OPTIONS_JOB, "NORM", "1e-9",
        "Stop when the Euclidean norm of the pooled gradient is at most this. Unless it is given, "
        "the rule also allows for the data's units."},
    [OPTION_MAX_ROUNDS] = {"max-rounds", OPTIONS_JOB, "N", "1000",
        "Give up after this many model updates."},
    [OPTION_SEED] = {"seed", OPTIONS_JOB, "N", "0",
        "The seed of every random choice."},
    [OPTION_START] = {"start", OPTIONS_JOB, "FILE", NULL,
        "Start from this model.json instead of from zero."},
    [OPTION_METHOD] = {"method", OPTIONS_JOB, 
        "auto|3pc|3pc-bc|3pc-bc-pp|newton|lbfgs|giant|dingo|fib-ios|nl1|adiana", "auto",
        "auto needs no tuning. 3pc, 3pc-bc and 3pc-bc-pp are the paper's Algorithms 1 to 3, and "
        "newton and lbfgs are baselines. The last five are its rivals, "
        "with parameters as in dingo:theta=1e-3. An option that the method would ignore is an "
        "error."},
    [OPTION_HESSIAN] = {"hessian", OPTIONS_JOB, "MECHANISM", "cbag:p=0.75",
        "How Hessians are learnt: ef21, cbag:p=P, clag:zeta=Z, lag:zeta=Z, adaptive-top, 3pcv1 to "
        "3pcv4, or 3pcv5:p=P."},
    [OPTION_HESSIAN_COMPRESSOR] = {"hessian-compressor", OPTIONS_JOB, "COMPRESSOR", NULL,
        "identity, top:K, rand:K, rank:R, threshold:T, natural, top-lek:K or rand-seq:K. K is a "
        "count, or a multiple of the dimension such as 0.5d. A two-stage mechanism takes two, with "
        "a comma between them, in the order applied. Default: top:1d."},
    [OPTION_HESSIAN_BASIS] = {"hessian-basis", OPTIONS_JOB, "standard|data", "standard",
        "With data, each site compresses in a basis of its own rows, which it sends once."},
    [OPTION_HESSIAN_INIT] = {"hessian-init", OPTIONS_JOB, "exact|zero", "exact",
        "The first estimate of each Hessian."},
    [OPTION_MODEL] = {"model", OPTIONS_JOB, "MECHANISM", "ef21",
        "How models travel to the sites; the choices of --hessian."},
    [OPTION_MODEL_COMPRESSOR] = {"model-compressor", OPTIONS_JOB, "COMPRESSOR", NULL,
        "As --hessian-compressor, for models. Default: top:0.5d."},
    [OPTION_COMPRESSOR] = {"compressor", OPTIONS_JOB, "COMPRESSOR", NULL,
        "For nl1 and adiana: identity, rand:K, rand-seq:K, natural or dither:S. Default: rand:1 "
        "for nl1, and for adiana dither with S the root of the dimension."},
    [OPTION_STEP] = {"step", OPTIONS_JOB, "RULE", "shift",
        "How the learnt Hessian gives a step: shift, project or cubic:m=M."},
    [OPTION_LINE_SEARCH] = {"line-search", OPTIONS_JOB, "on|off", "off",
        "Halve each step until the objective falls."},
    [OPTION_GRADIENT_P] = {"gradient-p", OPTIONS_JOB, "P", "1",
        "The probability that a gradient is sent in a round."},
    [OPTION_PARTICIPATION] = {"participation", OPTIONS_JOB, "N", NULL,
        "The clients sampled each round: a count, or a fraction with a point. Default: all."},
    [OPTION_MONITOR] = {"monitor", OPTIONS_JOB, NULL, "off",
        "Record the true objective and gradient norm every round. That traffic is counted apart."},

    [OPTION_OUT] = {"out", OPTIONS_RUN, "DIR", NULL,
        "The folder for the model, the report and the checkpoint."},
    [OPTION_OVERWRITE] = {"overwrite", OPTIONS_RUN, NULL, "off",
        "Replace an earlier result in --out."},
    [OPTION_RESUME] = {"resume", OPTIONS_RUN, NULL, "off",
        "Go on from the checkpoint in --out, or start afresh if there is none yet."},
    [OPTION_QUIET] = {"quiet", OPTIONS_RUN, NULL, "off",
        "Print neither the settings nor the table of rounds."},
    [OPTION_STATUS] = {"status", OPTIONS_RUN, "HOST:PORT", NULL,
        "Serve a read-only live page, /status.json, /healthz and /metrics. A port alone means "
        "loopback."},
    [OPTION_ROUND_TIMEOUT] = {"round-timeout", OPTIONS_RUN, "SECONDS", "60",
        "How long a site may take over one request before it counts as missing. The run still "
        "waits for it, until --grace has run out as well."},
    [OPTION_GRACE] = {"grace", OPTIONS_RUN, "SECONDS", "300",
        "How long a missing member has to come back."},
    [OPTION_MIN_CLIENTS] = {"min-clients", OPTIONS_RUN, "N", NULL,
        "After --grace, go on without the missing members if this many remain. Default: all."},

    [OPTION_CLIENTS] = {"clients", OPTIONS_SINGLE, "N", NULL,
        "The number of sites to wait for."},
    [OPTION_LISTEN] = {"listen", OPTIONS_SINGLE, "HOST:PORT", "127.0.0.1:7310",
        "The address for clients. Any but loopback needs --keys or --insecure."},
    [OPTION_SERVE] = {"serve", OPTIONS_SINGLE, NULL, "off",
        "Keep the sites, and run the jobs that analysts submit with 'n3pc fit'."},
    [OPTION_KEEP_JOBS] = {"keep-jobs", OPTIONS_SINGLE, "N", "500",
        "With --serve, keep the results of this many jobs, and at most 8 GiB. The oldest go first."},
    [OPTION_TCP] = {"tcp", OPTIONS_SINGLE, NULL, "off",
        "Run the sites as real processes over loopback, instead of on threads."},
    [OPTION_SERVER] = {"server", OPTIONS_SINGLE, "HOST:PORT", NULL,
        "The server's address. Any but loopback needs --keys or --insecure."},
    [OPTION_SERVER_NAME] = {"server-name", OPTIONS_SINGLE, "NAME", NULL,
        "Accept only a server whose certificate bears this name. For an organisation's own "
        "authority, which also certifies other servers."},
    [OPTION_NAME] = {"name", OPTIONS_SINGLE, "NAME", NULL,
        "This site's name. With --keys it is the certificate's."},
    [OPTION_RETRY_FOR] = {"retry-for", OPTIONS_SINGLE, "SECONDS", "600",
        "How long to keep trying when the server cannot be reached."},
    [OPTION_PROXY] = {"proxy", OPTIONS_SINGLE, "URL", NULL,
        "Reach the server through this HTTP proxy, as http://[USER:PASSWORD@]HOST:PORT, or "
        "directly with 'none'. Default: HTTPS_PROXY, except for loopback and what NO_PROXY lists."},
    [OPTION_ALLOW_ANALYSTS] = {"allow-analysts", OPTIONS_SINGLE, "A,B,...", NULL,
        "Refuse a job unless the server says that it is from one of these analysts. Default: any."},
    [OPTION_REQUIRE_SECURE] = {"require-secure", OPTIONS_SINGLE, "N", NULL,
        "Answer only jobs with --secure and at least N sites, this one included, and none that "
        "singles this site out."},
    [OPTION_PEERS] = {"peers", OPTIONS_SINGLE, "FILE", NULL,
        "The certificates of the sites that every job must have. Only they count for "
        "--require-secure, which this implies. It needs --keys."},
    [OPTION_AUDIT] = {"audit", OPTIONS_SINGLE, "FILE", NULL,
        "Record each job in this file, as a line of JSON, before anything is sent for it. A job "
        "that cannot be recorded is refused."},
    [OPTION_ROLE] = {"role", OPTIONS_SINGLE, "site|analyst", "site",
        "What the new key may do: hold data, or submit jobs."},
    [OPTION_DATA] = {"data", OPTIONS_SINGLE, "FILE", NULL,
        "This site's rows: a LIBSVM file or a table."},

    [OPTION_KEYS] = {"keys", OPTIONS_ACCESS, "FILE", NULL,
        "This party's file from 'n3pc keys'. It turns on mutual TLS 1.3."},
    [OPTION_INSECURE] = {"insecure", OPTIONS_ACCESS, NULL, "off",
        "Allow plain TCP beyond loopback, where anyone can listen in or join."},

    [OPTION_TEST] = {"test", OPTIONS_SITE, "FILE", NULL,
        "Held-out rows, on which the final model's loss and accuracy are reported."},
    [OPTION_COLUMNS] = {"columns", OPTIONS_SITE, "A,B,...", NULL,
        "The names of the columns of a table that has no header."},
    [OPTION_DECIMAL] = {"decimal", OPTIONS_SITE, "auto|point|comma", "auto",
        "A table's decimal mark. Once it is stated, the other mark may group thousands."},
    [OPTION_MISSING] = {"missing", OPTIONS_SITE, "A,B,...", NULL,
        "The marks of a missing cell, or none. An empty cell is always missing. Default: NA, ?, "
        "a lone point, NaN, NULL, N/A, #N/A and \\N. The error cells of spreadsheets, such as "
        "#NULL!, are missing unless this is none."},
    [OPTION_TEXT_COLUMNS] = {"text-columns", OPTIONS_SITE, "A,B,...", NULL,
        "Columns that are text, taken as written even where they look like numbers."},
    [OPTION_DATE_COLUMNS] = {"date-columns", OPTIONS_SITE, "A,B,...", NULL,
        "Columns of ISO dates or date-times that are numbers even as a bare term, where they would "
        "otherwise be factors."},
    [OPTION_ENCODING] = {"encoding", OPTIONS_SITE, "NAME", NULL,
        "The file's encoding, as 'iconv -l' lists it, such as GBK or Windows-1250. Default: "
        "Unicode, or else Windows-1252. A file that states its own keeps it."},
    [OPTION_KEEP_TOTALS] = {"keep-totals", OPTIONS_SITE, NULL, "off",
        "Take rows that look like totals or means of the others for data."},
    [OPTION_ALLOW_COLUMNS] = {"allow-columns", OPTIONS_SITE, "A,B,...", NULL,
        "The only columns of the table that a job may use. An analyst can read single rows of "
        "them. Default: all."},
    [OPTION_MIN_ROWS] = {"min-rows", OPTIONS_SITE, "N", "10",
        "Refuse a job with fewer usable rows, or test rows. LIBSVM data has no bound unless this "
        "is given."},
    [OPTION_MAX_LEVELS] = {"max-levels", OPTIONS_SITE, "N", "40",
        "Refuse a factor with more levels; if it is given, also LIBSVM data with more classes."},
    [OPTION_MIN_LEVEL_ROWS] = {"min-level-rows", OPTIONS_SITE, "N", "3",
        "Refuse a level, comparison, cut, stratum, subset or weight that sets fewer rows apart. "
        "This catches slips: other arithmetic can still single out a row."},
    [OPTION_MAX_COEFFICIENTS_PER_ROW] = {"max-coefficients-per-row", OPTIONS_SITE, "RATIO", NULL,
        "Refuse a model with more coefficients for each usable row of a table; DataSHIELD's "
        "default is 0.33. Default: no bound."},
    [OPTION_ALLOW_ROWS] = {"allow-rows", OPTIONS_SITE, NULL, "off",
        "Take part in --method nl1, which sends the server the rows themselves."},
    [OPTION_THREADS] = {"threads", OPTIONS_SITE, "N", "0",
        "Threads to compute on; 0 is one for each core."},

    [OPTION_SITES] = {"sites", OPTIONS_SINGLE, "A,B,...", NULL,
        "The sites to use. Default: all that are connected when the job's turn comes."},
    [OPTION_JOB] = {"job", OPTIONS_SINGLE, "N", NULL,
        "Submit nothing, and get the result of this earlier job, waiting for it if need be."},
    [OPTION_JSON] = {"json", OPTIONS_SINGLE, NULL, "off",
        "Print a JSON array in place of the table."},

    /* No command takes the first: `n3pc describe` sets it, and it travels with the job. */
    [OPTION_DESCRIBE] = {"describe", OPTIONS_DESCRIPTION, NULL, "off",
        "The job is a description, and fits nothing."},
    [OPTION_VARIABLES] = {"variables", OPTIONS_DESCRIPTION, "A,B,...", NULL,
        "The columns to describe; write factor(A) to count a column of numbers by value. Default: "
        "list the columns and their types."},
    [OPTION_BY] = {"by", OPTIONS_DESCRIPTION, "COLUMN", NULL,
        "Also describe the rows of each value of this column, or with .site those of each site."},

    [OPTION_LINK] = {"link", OPTIONS_SINGLE, NULL, "off",
        "Add the linear predictor."},
    [OPTION_INTERVAL] = {"interval", OPTIONS_SINGLE, "confidence|prediction", NULL,
        "Add an interval for the fitted value or, with a linear model, for a new outcome."},
    [OPTION_COVERAGE] = {"coverage", OPTIONS_SINGLE, "P", "0.95",
        "The confidence level of --interval."},

    [OPTION_ALPHA] = {"alpha", OPTIONS_SINGLE, "A", "1",
        "How much the sites' true models differ, as a standard deviation."},
    [OPTION_BETA] = {"beta", OPTIONS_SINGLE, "B", "1",
        "How much the sites' features differ, as a standard deviation."},
    [OPTION_ROWS] = {"rows", OPTIONS_SINGLE, "M", NULL,
        "The number of rows at each site."},
    [OPTION_FEATURES] = {"features", OPTIONS_SINGLE, "D", NULL,
        "The number of features."},

    [OPTION_SEEDS] = {"seeds", OPTIONS_SINGLE, "N", "1",
        "Run each setting with this many seeds, counting up from --seed."},
    [OPTION_CASES] = {"cases", OPTIONS_SINGLE, "FILE", NULL,
        "An INI file in which each section is a named case: job options that go together, and "
        "that outrank the command line."},

    [OPTION_CONFIG] = {"config", OPTIONS_GENERAL, "FILE", NULL,
        "Read options from this INI file."},
    [OPTION_LOG_LEVEL] = {"log-level", OPTIONS_GENERAL, "debug|info|warning|error", "info",
        "The least level that is logged, on standard error."},
    [OPTION_LOG_FORMAT] = {"log-format", OPTIONS_GENERAL, "text|json", "text",
        "With json, each log line is one object."},
};
/* clang-format on */

const struct option_row *option_row(enum option_id id)
{
    return &ROWS[id];
}

bool option_is_switch(enum option_id id)
{
    return ROWS[id].value == NULL || strcmp(ROWS[id].value, "on|off") == 0;
}

const char *option_name(enum option_id id)
{
    return ROWS[id].name;
}

enum option_id option_find(const char *name)
{
    enum option_id id = 0;
    while (id < OPTION_COUNT && strcmp(ROWS[id].name, name) != 0) {
        id++;
    }
    return id;
}
