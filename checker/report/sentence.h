/* Sentences about a history, from templates. A placeholder takes one uint32_t unless noted:
 *
 *   %T a transaction    %L the same with its line    %N a number
 *   %K an operation's key    %R what a read returned    %V what a write wrote, or "delete"
 *   %W "appended 3 to key 5" or "wrote 3 to key 5", for a write
 *   %E a version's own value    %F two: what a read returned, with one of its versions kept in view
 *   %Q a query with its result    %k a version's key
 *   %s a const char *, added as it is */
#pragma once

#include "histories/model/history.h"

void say(Text *out, const History *history, const char *template, ...);
