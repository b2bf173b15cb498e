/* What decoding says of damage, held to what the command says. */

#include <inttypes.h>
#include <stdio.h>

#include "support.h"

static rvz_report *report_of_damage(const rvz_decode_options *options, buffer *output) {
    rvz_report *report;
    CHECK(rvz_decode(options, damaged.bytes, damaged.len, &output->bytes, &output->len, &report) ==
          RVZ_DAMAGED);
    return report;
}

static void each_decode_option_is_its_flag(void) {
    static const struct {
        rvz_decode_option option;
        uint64_t value;
        const char *flag;
    } cases[] = {
        {RVZ_DECODE_THREADS, 2, ""},
        {RVZ_DECODE_REPAIR, 0, "--no-repair"},
        {RVZ_DECODE_EFFORT, 0, "--effort 0"},
        {RVZ_DECODE_STRICT, 1, "--strict"},
        {RVZ_DECODE_SKIP_GAPS, 1, "--gaps skip"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        rvz_decode_options *options = decoding_with(cases[i].option, cases[i].value);
        buffer output;
        rvz_report *report = report_of_damage(options, &output);
        char command[100], *json, *text;
        snprintf(command, sizeof command, "rvlcz decode -fc damaged --report json %s 2>said", cases[i].flag);
        CHECK(is_output_of(command, output.bytes, output.len));
        OK(rvz_report_json(report, "damaged", &json));
        CHECK(is_output_of("cat json", json, strlen(json)));
        OK(rvz_report_explain(report, &text));
        CHECK(is_output_of("sed -E '/damage at offset|--proven-lines/d; s/^(rvlcz: )?damaged: //' said",
                           text, strlen(text)));
        rvz_free(text);
        rvz_free(json);
        rvz_free(output.bytes);
        rvz_report_free(report);
        rvz_decode_options_free(options);
    }
}

static void ranges_cover_the_output_and_tell_the_truth(void) {
    buffer output;
    rvz_report *report = report_of_damage(NULL, &output);
    const rvz_range *ranges;
    size_t count;
    uint64_t end = 0, totals[4] = {0};
    char *json, expected[100];
    OK(rvz_report_ranges(report, &ranges, &count));
    OK(rvz_report_json(report, "damaged", &json));
    for (const rvz_range *range = ranges; range < ranges + count; range++) {
        CHECK(range->start == end && range->end > end);
        if (range->status == RVZ_INTACT || range->status == RVZ_REPAIRED) {
            CHECK(memcmp(output.bytes + end, original.bytes + end, range->end - end) == 0);
        }
        snprintf(expected, sizeof expected, "\"end\": %" PRIu64 ", \"status\": \"%s\"", range->end,
                 rvz_status_name(range->status));
        CHECK(strstr(json, expected));
        totals[range->status] += range->end - end;
        end = range->end;
    }
    CHECK(end == original.len && totals[RVZ_REPAIRED] > 0 && totals[RVZ_LOST] > 0);
    CHECK(field(report, RVZ_REPORT_INTACT_BYTES) == totals[RVZ_INTACT]);
    CHECK(field(report, RVZ_REPORT_REPAIRED_BYTES) == totals[RVZ_REPAIRED]);
    CHECK(field(report, RVZ_REPORT_ESTIMATED_BYTES) == totals[RVZ_ESTIMATED]);
    CHECK(field(report, RVZ_REPORT_LOST_BYTES) == totals[RVZ_LOST]);
    CHECK(!field(report, RVZ_REPORT_WHOLE) && !field(report, RVZ_REPORT_MIXED));
    CHECK(field(report, RVZ_REPORT_COMPLETE));
    CHECK(strcmp(rvz_status_name(-1), "unknown") == 0);

    static const char *const names[] = {"corrected", "rebuilt", "damaged"};
    static const rvz_report_field packets[] = {RVZ_REPORT_CORRECTED_PACKETS, RVZ_REPORT_REBUILT_PACKETS,
                                               RVZ_REPORT_DAMAGED_PACKETS};
    for (size_t i = 0; i < COUNT(names); i++) {
        snprintf(expected, sizeof expected, "\"%s\": %" PRIu64, names[i], field(report, packets[i]));
        CHECK(strstr(json, expected));
    }
    rvz_free(json);
    rvz_free(output.bytes);
    rvz_report_free(report);
}

static void ranges_can_be_left_out(void) {
    rvz_decode_options *options = decoding_with(RVZ_DECODE_KEEP_RANGES, 0);
    buffer output;
    rvz_report *report = report_of_damage(options, &output);
    const rvz_range *ranges;
    size_t count;
    char *json;
    OK(rvz_report_ranges(report, &ranges, &count));
    CHECK(count == 0);
    OK(rvz_report_json(report, "damaged", &json));
    CHECK(is_output_of("rvlcz test --json damaged", json, strlen(json)));
    rvz_free(json);
    rvz_free(output.bytes);
    rvz_report_free(report);
    rvz_decode_options_free(options);
}

void test_reports(void) {
    each_decode_option_is_its_flag();
    ranges_cover_the_output_and_tell_the_truth();
    ranges_can_be_left_out();
}
