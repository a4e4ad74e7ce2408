# The program that rv32i.test.toml runs. rv32i.in is its length in words, and then its words:
#
#   llvm-mc -triple=riscv32 -mattr=-relax -filetype=obj rv32i.s -o rv32i.o
#   llvm-objcopy -O binary rv32i.o rv32i.bin
#   { printf '%x\n' $(($(wc -c < rv32i.bin) / 4)); od -An -v -tx4 -w32 rv32i.bin; } > rv32i.in

.macro print register
    sw \register, 0(gp)
.endm

.macro show instruction:vararg
    \instruction
    print a0
.endm

# Shifts a bit into a0: 1 if the branch is taken.
.macro try branch, left, right
    slli a0, a0, 1
    addi a0, a0, 1
    \branch \left, \right, 1f
    addi a0, a0, -1
1:
.endm

    lui gp, 0x80000
    lui sp, 1

# The CRC-32 of "123456789".
    la t0, digits
    li t1, 0xedb88320
    li a0, -1
byte:
    lbu t2, 0(t0)
    beqz t2, 2f
    xor a0, a0, t2
    li t3, 8
bit:
    andi t2, a0, 1
    sub t2, zero, t2
    and t2, t2, t1
    srli a0, a0, 1
    xor a0, a0, t2
    addi t3, t3, -1
    bnez t3, bit
    addi t0, t0, 1
    j byte
2:  show xori a0, a0, -1

# The tenth Fibonacci number, by recursion.
    li a0, 10
    show jal fibonacci

# The rest of the instructions, on -100 and 35.
    li s0, -100
    li s1, 35
    show or a0, s0, s1
    show ori a0, s1, 0x400
    show sll a0, s0, s1
    show srl a0, s0, s1
    show sra a0, s0, s1
    show srai a0, s0, 2
    show slt a0, s0, s1
    show sltu a0, s0, s1
    show slti a0, s1, -1
    show sltiu a0, s1, -1
    addi zero, zero, 1
    fence
    show mv a0, zero

    sw s1, -4(sp)
    sh s0, -2(sp)
    sb s0, -3(sp)
    show lw a0, -4(sp)
    show lh a0, -2(sp)
    show lhu a0, -2(sp)
    show lb a0, -3(sp)
    show lb a0, -4(sp)

    li a0, 0
    .irp branch, beq, bne, blt, bge, bltu, bgeu
    try \branch, s0, s1
    try \branch, s1, s1
    .endr
    print a0
    ecall

fibonacci:
    li t0, 2
    blt a0, t0, 3f
    addi sp, sp, -8
    sw ra, 0(sp)
    sw a0, 4(sp)
    addi a0, a0, -1
    jal fibonacci
    lw t0, 4(sp)
    sw a0, 4(sp)
    addi a0, t0, -2
    jal fibonacci
    lw t0, 4(sp)
    add a0, a0, t0
    lw ra, 0(sp)
    addi sp, sp, 8
3:  ret

digits:
    .asciz "123456789"
    .zero 2
