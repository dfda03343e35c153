/* The host's Python.h, made safe for a binary that may run on Python 3.11.
 *
 * From 3.12 these four objects are immortal, and some releases' headers return them without a new reference
 * even under the limited API of 3.11. There, that would free them in the end. */
#include_next <Python.h>

#undef Py_RETURN_NONE
#undef Py_RETURN_TRUE
#undef Py_RETURN_FALSE
#undef Py_RETURN_NOTIMPLEMENTED
#define Py_RETURN_NONE return Py_NewRef(Py_None)
#define Py_RETURN_TRUE return Py_NewRef(Py_True)
#define Py_RETURN_FALSE return Py_NewRef(Py_False)
#define Py_RETURN_NOTIMPLEMENTED return Py_NewRef(Py_NotImplemented)
