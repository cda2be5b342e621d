#include "codegen/identifier.h"

#include "method/limits.h"

#include <stdbool.h>
#include <string.h>
#include <strings.h>

static const char keywords[] =
    "alignas alignof and and_eq asm auto bitand bitor bool break case catch char class co_await "
    "co_return co_yield compl concept const const_cast consteval constexpr constinit continue "
    "decltype default delete do double dynamic_cast else enum explicit export extern false "
    "float for friend goto if inline int long mutable namespace new noexcept not not_eq nullptr "
    "operator or or_eq private protected public register reinterpret_cast requires restrict "
    "return short signed sizeof static static_assert static_cast struct switch template this "
    "thread_local throw true try typedef typeid typename typeof typeof_unqual union unsigned "
    "using virtual void volatile while xor xor_eq";

/* Each also exists with f or l at its end. */
static const char mathematics[] =
    "acos acosh asin asinh atan atan2 atanh cabs cacos cacosh carg casin casinh catan catanh "
    "cbrt ccos ccosh ceil cexp cimag clog conj copysign cos cosh cpow cproj creal csin csinh "
    "csqrt ctan ctanh drem erf erfc exp exp10 exp2 expm1 fabs fdim finite floor fma fmax fmin "
    "fmod fpclassify frexp gamma hypot ilogb isfinite isinf isnan isnormal j0 j1 jn ldexp "
    "lgamma llrint llround log log10 log1p log2 logb lrint lround modf nan nearbyint nextafter "
    "nexttoward pow remainder remquo rint round scalb scalbln scalbn signbit significand sin "
    "sincos sinh sqrt tan tanh tgamma trunc y0 y1 yn";

static const char library[] =
    "abort abs accept access alarm aligned_alloc alloca asctime atexit atof atoi atol atoll "
    "basename bcmp bcopy bind brk bsearch bzero calloc chdir chmod clearerr clock close connect "
    "creat ctime daemon difftime dirname div drand48 dup environ err error execl execv exit "
    "fclose fdopen feof ferror fflush ffs fgetc fgetpos fgets fileno fopen fork fprintf fputc "
    "fputs fread free freopen fscanf fseek fsetpos fstat fsync ftell fwrite getc getchar getenv "
    "getline getopt getpid gets glob gmtime index ioctl isalnum isalpha isblank iscntrl isdigit "
    "isgraph islower isprint ispunct isspace isupper isxdigit kill labs ldiv link listen llabs "
    "lldiv localtime longjmp lseek main malloc memchr memcmp memcpy memmove memset mkdir mktime "
    "mmap munmap nice offsetof open optarg optind pause perror pipe poll popen printf putc "
    "putchar putenv puts qsort raise rand random read realloc recv remove rename rewind rindex "
    "rmdir sbrk scanf select send setbuf setenv setjmp setlocale setvbuf signgam sleep snprintf "
    "socket sprintf srand srandom sscanf stat std stderr stdin stdout strcasecmp strcat strchr "
    "strcmp strcoll strcpy strcspn strdup strerror strftime strlen strncat strncmp strncpy "
    "strndup strpbrk strrchr strsep strspn strstr strtod strtof strtok strtol strtold strtoll "
    "strtoul strtoull strxfrm swab sync system times timezone tmpfile tmpnam tolower toupper "
    "truncate ungetc unlink usleep va_arg va_copy va_end va_list va_start vfprintf vprintf "
    "vsnprintf vsprintf wait warn write";

static const char macros[] =
    "BUFSIZ EDOM EOF ERANGE EXIT_FAILURE EXIT_SUCCESS FILE HUGE_VAL I INFINITY INT_MAX INT_MIN "
    "M_E M_PI NAN NDEBUG NULL RAND_MAX SIZE_MAX i386 linux unix";

/* NAME.h would hide these from a compiler that searches its folder, in any case on some systems. */
static const char headers[] =
    "alloca assert complex ctype endian errno fcntl features fenv float inttypes iso646 limits "
    "locale malloc math memory pthread sched setjmp signal stdalign stdarg stdatomic stdbool "
    "stddef stdint stdio stdlib stdnoreturn string strings tgmath threads time uchar unistd "
    "wchar wctype";

typedef int comparison(const char *, const char *, size_t);

static bool is_listed(const char *list, const char *name, size_t length, comparison *compare) {
    for (const char *word = list; *word; word += strspn(word, " ")) {
        const size_t size = strcspn(word, " ");
        if (size == length && compare(word, name, length) == 0)
            return true;
        word += size;
    }
    return false;
}

static bool belongs_to_library(const char *name, size_t length) {
    const bool suffixed = name[length - 1] == 'f' || name[length - 1] == 'l';
    return is_listed(mathematics, name, length, strncmp) ||
           (suffixed && is_listed(mathematics, name, length - 1, strncmp)) ||
           is_listed(library, name, length, strncmp) || is_listed(macros, name, length, strncmp) ||
           is_listed(headers, name, length, strncasecmp) ||
           (length > 2 && strcmp(name + length - 2, "_t") == 0);
}

const char *identifier_fault(const char *name) {
    static const char allowed[] = "0123456789_abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
    const size_t length = strlen(name);
    if (length == 0 || strspn(name, allowed) < length || strspn(name, "0123456789") > 0)
        return "is not a C identifier";
    if (length > LIMIT_NAME_LENGTH)
        return "is too long for a C identifier and a file name";
    if (name[0] == '_')
        return "begins with an underscore, which C reserves";
    if (is_listed(keywords, name, length, strncmp))
        return "is a keyword of C or C++";
    if (strcasecmp(name, "epirk") == 0 || strncasecmp(name, "epirk_", strlen("epirk_")) == 0)
        return "collides with the runtime, which uses epirk and the prefix epirk_";
    return belongs_to_library(name, length) ? "collides with a name of the C library" : NULL;
}
