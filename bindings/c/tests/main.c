#include <stdio.h>

#include "support.h"

int main(void) {
    CHECK(strcmp(rvz_version(), RVZ_VERSION) == 0);
    CHECK(strcmp(rvz_last_error(), "") == 0);
    original = output_of("cat original");
    packed = output_of("cat packed");
    damaged = output_of("cat damaged");
    recovered = output_of("cat recovered");

    test_arguments();
    test_buffers();
    test_reports();
    test_streams();
    test_tables();
    test_logger();
    puts("the C library's tests passed");
    return 0;
}
