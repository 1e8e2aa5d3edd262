"""What runs inside the guest of tools/vm_test.sh. It breaks the system that it runs on."""
