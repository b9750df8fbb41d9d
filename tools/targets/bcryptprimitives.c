/* The one function that Rust needs of a library which Wine 8 lacks. It only serves the tests, and goes into no wheel. */
#include <windows.h>
#include <ntsecapi.h>

__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE bytes, SIZE_T len) { return RtlGenRandom(bytes, (ULONG)len); }
