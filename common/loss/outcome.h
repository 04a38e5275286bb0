/* The outcomes that families take. */
#ifndef N3PC_COMMON_LOSS_OUTCOME_H
#define N3PC_COMMON_LOSS_OUTCOME_H

/* What stands left of the formula's "~", and the fields of the dataset that it fills. */
enum outcome_form {
    OUTCOME_NUMBER,  /* responses */
    OUTCOME_BINARY,  /* responses: one of two classes, or a proportion; cbind() adds trials */
    OUTCOME_CLASSES, /* responses: one of two or more classes, in the order of their levels */
    OUTCOME_TIME,    /* Surv(): responses and events, and with three arguments entry_times */
};

/* The numbers that a response may be, where it is not a class. */
enum outcome_range {
    RANGE_ANY,
    RANGE_COUNTS, /* 0 or more, though not always whole */
    RANGE_TIMES,  /* 0 or more */
    RANGE_POSITIVE,
    RANGE_PROPORTIONS, /* 0 to 1 */
};

#endif
