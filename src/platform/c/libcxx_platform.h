/* libc++'s __configuration/platform.h asks for <features.h> on every system, and uses the answer only on Linux. Where
   /usr/include is searched for a library, the question alone would count as reading the host's libc. */

#pragma once
#include <__config_site>

#pragma push_macro("__has_include")
#undef __has_include
#define __has_include(header) 0
#include_next <__configuration/platform.h>
#pragma pop_macro("__has_include")
