/* libc++'s __config_site. Debian's is written for Linux, so this replaces each choice in it that a platform makes
   for itself. libc++ takes the rest, such as the layout of std::string, from the compiler's predefined macros. */

#pragma once
#include_next <__config_site>

#undef _LIBCPP_ABI_VERSION
#define _LIBCPP_ABI_VERSION 1
#undef _LIBCPP_ABI_NAMESPACE
#define _LIBCPP_ABI_NAMESPACE __1

#undef _LIBCPP_HAS_MUSL_LIBC
#undef _LIBCPP_HAS_THREAD_API_PTHREAD
#undef _LIBCPP_HAS_THREAD_API_WIN32

/* From release 20 on, each switch is defined as 0 or 1. */
#ifdef _LIBCPP_HAS_THREADS
#  define _LIBCPP_HAS_MUSL_LIBC 0
#  undef _LIBCPP_HAS_TIME_ZONE_DATABASE
#  define _LIBCPP_HAS_TIME_ZONE_DATABASE 0
#  undef _LIBCPP_HAS_VENDOR_AVAILABILITY_ANNOTATIONS
#  ifdef __APPLE__
#    define _LIBCPP_HAS_THREAD_API_PTHREAD 1
#    define _LIBCPP_HAS_THREAD_API_WIN32 0
#  else
#    define _LIBCPP_HAS_THREAD_API_PTHREAD 0
#    define _LIBCPP_HAS_THREAD_API_WIN32 1
#  endif
#  if defined __APPLE__ && !defined _LIBCPP_DISABLE_AVAILABILITY
#    define _LIBCPP_HAS_VENDOR_AVAILABILITY_ANNOTATIONS 1
#  else
#    define _LIBCPP_HAS_VENDOR_AVAILABILITY_ANNOTATIONS 0
#  endif
#else
#  undef _LIBCPP_HAS_NO_TIME_ZONE_DATABASE
#  define _LIBCPP_HAS_NO_TIME_ZONE_DATABASE
#  ifdef __APPLE__
#    define _LIBCPP_HAS_THREAD_API_PTHREAD
#    undef _LIBCPP_HAS_NO_VENDOR_AVAILABILITY_ANNOTATIONS
#  else
#    define _LIBCPP_HAS_THREAD_API_WIN32
#  endif
#endif
