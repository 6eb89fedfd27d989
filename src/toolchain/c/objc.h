/* A stand-in for the few scalar types of Apple's Objective-C headers, for use without an SDK.
   Each choice follows a macro that the compiler predefines for the target. */
#ifndef ABIPROBE_OBJC_H
#define ABIPROBE_OBJC_H

#include <stdbool.h>

#ifndef __OBJC_BOOL_IS_BOOL
#error this compiler does not say which type BOOL is: __OBJC_BOOL_IS_BOOL is not defined
#elif __OBJC_BOOL_IS_BOOL
typedef bool BOOL;
#define OBJC_BOOL_IS_BOOL 1
#else
typedef signed char BOOL;
#define OBJC_BOOL_IS_CHAR 1
#endif

#define YES ((BOOL)1)
#define NO ((BOOL)0)

#if defined __LP64__ || defined NS_BUILD_32_LIKE_64
typedef long NSInteger;
typedef unsigned long NSUInteger;
#else
typedef int NSInteger;
typedef unsigned int NSUInteger;
#endif

#endif
