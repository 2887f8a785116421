// Releases references to Python objects by a call. Cython writes a release for each temporary and
// each way out of a function, and inlining them all takes a sixth of the time to compile.
#pragma once

#include <Python.h>

#undef Py_DECREF
#undef Py_XDECREF
#define Py_DECREF(object) Py_DecRef((PyObject*)(object))
#define Py_XDECREF(object) Py_DecRef((PyObject*)(object))
