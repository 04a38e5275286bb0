/* Who is at an end of a link. Sites and analysts connect, and the server accepts. */
#ifndef N3PC_COMMON_NET_ROLE_H
#define N3PC_COMMON_NET_ROLE_H

enum role {
    ROLE_SERVER,
    ROLE_SITE,
    ROLE_ANALYST,
};

#endif
