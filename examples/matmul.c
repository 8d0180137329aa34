// Multiplies two matrices as the textbook does. docs/tutorial.md finds out why that is slow.
#include <stdio.h>

#define N 256
#ifndef PAD
#define PAD 0
#endif

double A[N][N + PAD], B[N][N + PAD], C[N][N + PAD];

#ifndef BY_ROWS
__attribute__((noinline)) void multiply(void) {
    for (int i = 0; i < N; i++)
        for (int j = 0; j < N; j++)
            for (int k = 0; k < N; k++)
                C[i][j] += A[i][k] * B[k][j];
}
#else
__attribute__((noinline)) void multiply(void) {
    for (int i = 0; i < N; i++)
        for (int k = 0; k < N; k++)
            for (int j = 0; j < N; j++)
                C[i][j] += A[i][k] * B[k][j];
}
#endif

int main(void) {
    for (int i = 0; i < N; i++)
        for (int j = 0; j < N; j++) {
            A[i][j] = i + j;
            B[i][j] = i - j;
        }
    multiply();
    printf("C[1][2] = %.0f\n", C[1][2]);
}
