/* Pictures of a history. Each SVG is a whole document that can also stand inside HTML. */
#pragma once

#include "checker/findings/findings.h"

/* These two need a finding with a cycle. */
void draw_cycle_svg(Text *out, const History *history, const Finding *finding);
void draw_cycle_dot(Text *out, const History *history, const Finding *finding);

/* When the finding's transactions ran, by process. */
void draw_timeline(Text *out, const History *history, const Finding *finding);

/* Throughput, outcomes and latency. False, with nothing drawn, if the history has no times. */
bool draw_load(Text *out, const History *history);

/* For each node: when it was primary, and from whom it was cut off. Nothing if the history tells of
 * neither. */
void draw_cluster(Text *out, const History *history);

/* For the files of this folder. */
void open_svg(Text *out, int width, int height, const char *title);
void add_svg_text(Text *out, int x, int y, const char *anchor, const char *text);
