/* CALCFG for the compiled routines, and the way from their PRINT statements to sys.stdout.
 *
 * The report's CALCFG is an external name, not an argument. f2py's own callbacks would share it
 * between threads, lend the callback Fortran's memory, and print when it raises. Here each call
 * has a frame of its own, the callback gets a copy, and an exception passes through in silence.
 * The GIL is held whenever Fortran runs.
 */
#include "bridge.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

#define NPY_NO_DEPRECATED_API NPY_2_0_API_VERSION
#include <numpy/arrayobject.h>

#define NPY_REAL (REAL_BYTES == 8 ? NPY_FLOAT64 : NPY_FLOAT32)

void flush_printer(void); /* flush.f90 */

typedef struct {
    PyObject *calcfg;  /* x -> (f, g), checked in Python */
    PyObject *emit;    /* takes the printed text */
    long silent_calls; /* calls of CALCFG to come before anything can be printed */
    FILE *spool;       /* stands in for standard output while Fortran runs */
    int real_output;   /* standard output meanwhile, or -1 */
    jmp_buf exit;
} Frame;

static _Thread_local Frame *frame;

/* Both return -1 with a Python exception set. */
static int divert_output(void)
{
    if (frame->silent_calls > 0)
        return 0;
    if (frame->spool == NULL)
        frame->spool = tmpfile();
    if (frame->spool == NULL || (frame->real_output = dup(STDOUT_FILENO)) < 0) {
        PyErr_SetFromErrno(PyExc_OSError);
        return -1;
    }
    dup2(fileno(frame->spool), STDOUT_FILENO);
    return 0;
}

static int collect_output(void)
{
    if (frame->real_output < 0)
        return 0;
    flush_printer();
    dup2(frame->real_output, STDOUT_FILENO);
    close(frame->real_output);
    frame->real_output = -1;

    int spool = fileno(frame->spool);
    off_t length = lseek(spool, 0, SEEK_CUR);
    if (length <= 0)
        return 0;
    char *bytes = PyMem_Malloc(length);
    if (bytes == NULL) {
        PyErr_NoMemory();
        return -1;
    }
    ssize_t count = pread(spool, bytes, length, 0);
    lseek(spool, 0, SEEK_SET);
    PyObject *text = count < 0 ? PyErr_SetFromErrno(PyExc_OSError)
                               : PyUnicode_DecodeLatin1(bytes, count, NULL);
    PyMem_Free(bytes);
    PyObject *done = text ? PyObject_CallOneArg(frame->emit, text) : NULL;
    Py_XDECREF(text);
    Py_XDECREF(done);
    return done ? 0 : -1;
}

static int evaluate(npy_intp n, const real *x, real *f, real *g)
{
    PyObject *point = PyArray_SimpleNew(1, &n, NPY_REAL);
    if (point == NULL)
        return -1;
    memcpy(PyArray_DATA((PyArrayObject *)point), x, n * sizeof(real));
    PyObject *result = PyObject_CallOneArg(frame->calcfg, point);
    Py_DECREF(point);
    if (result == NULL)
        return -1;

    double value;
    PyArrayObject *gradient;
    int status = -1;
    if (PyArg_ParseTuple(result, "dO!", &value, &PyArray_Type, &gradient)) {
        if (PyArray_TYPE(gradient) == NPY_REAL && PyArray_SIZE(gradient) == n &&
            PyArray_IS_C_CONTIGUOUS(gradient)) {
            *f = (real)value;
            memmove(g, PyArray_DATA(gradient), n * sizeof(real));
            status = 0;
        } else {
            PyErr_Format(PyExc_ValueError, "CALCFG was called with N = %zd", (Py_ssize_t)n);
        }
    }
    Py_DECREF(result);
    return status;
}

void calcfg_(const int *n, const real *x, real *f, real *g)
{
    frame->silent_calls -= frame->silent_calls > 0;
    if (collect_output() < 0 || evaluate(*n, x, f, g) < 0 || divert_output() < 0)
        longjmp(frame->exit, 1);
}

jmp_buf *bridge_enter(void)
{
    if (frame == NULL) {
        PyErr_SetString(PyExc_RuntimeError, "call the routines through harness.fortran");
        return NULL;
    }
    return divert_output() < 0 ? NULL : &frame->exit;
}

void bridge_leave(void)
{
    collect_output();
}

PyObject *bridge_call(PyObject *Py_UNUSED(module), PyObject *arguments)
{
    Frame inner = {.real_output = -1}, *outer = frame;
    PyObject *routine, *values;
    if (PyArray_ImportNumPyAPI() < 0 ||
        !PyArg_ParseTuple(arguments, "OO!OOl", &routine, &PyTuple_Type, &values, &inner.calcfg,
                          &inner.emit, &inner.silent_calls))
        return NULL;
    frame = &inner;
    PyObject *f = PyObject_CallObject(routine, values);
    frame = outer;
    if (inner.spool != NULL)
        fclose(inner.spool);
    return f;
}
