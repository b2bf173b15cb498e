/* Reed-Solomon (255, 223) from libfec, as a filter: the usual armour of a compressed file on a noisy link.
 *
 * With no argument it adds 32 check bytes to every 223. With one it corrects each block as far as it
 * can, and takes them off again. The last block is shortened. */

#include <fec.h>
#include <stdio.h>

enum { BLOCK_LEN = 255, DATA_LEN = 223, CHECK_LEN = BLOCK_LEN - DATA_LEN };

int main(int argc, char **argv) {
    unsigned char block[BLOCK_LEN];
    size_t len;

    (void)argv;
    if (argc == 1) {
        while ((len = fread(block, 1, DATA_LEN, stdin)) > 0) {
            encode_rs_8(block, block + len, (int)(DATA_LEN - len));
            fwrite(block, 1, len + CHECK_LEN, stdout);
        }
    } else {
        while ((len = fread(block, 1, BLOCK_LEN, stdin)) > CHECK_LEN) {
            decode_rs_8(block, NULL, 0, (int)(BLOCK_LEN - len));
            fwrite(block, 1, len - CHECK_LEN, stdout);
        }
    }
    return fflush(stdout) != 0 || ferror(stdout) || ferror(stdin);
}
