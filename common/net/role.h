/* The two ends of a link. */
#ifndef N3PC_COMMON_NET_ROLE_H
#define N3PC_COMMON_NET_ROLE_H

enum role {
    ROLE_SERVER,
    ROLE_SITE,
};

#endif
