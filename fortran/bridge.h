/* What the f2py wrappers use of bridge.c. REAL_BYTES, 4 or 8, is set by the build. */
#include <Python.h>
#include <setjmp.h>

#if REAL_BYTES == 8
typedef double real;
#else
typedef float real;
#endif

PyObject *bridge_call(PyObject *module, PyObject *arguments);
jmp_buf *bridge_enter(void);
void bridge_leave(void);

/* Run a Fortran call that an exception in the callback may cut short. */
#define BRIDGED(call)                    \
    do {                                 \
        jmp_buf *exit_ = bridge_enter(); \
        if (exit_ != NULL) {             \
            if (setjmp(*exit_) == 0) {   \
                call;                    \
                bridge_leave();          \
            }                            \
        }                                \
    } while (0)
